"""A city's agents and tasks as events, with or without routes."""

from matchstream.schemas import Agent, Commit, Event, Location, Task

from .cities import City, Move
from .workloads import Points

SEATS = 4


def agents(city: City, capacity: int | None = None) -> list[Event]:
    added: list[Event] = [Agent(id=id, capacity=capacity) for id in range(len(city.agents))]
    return added + [
        Location(agent=id, lat=lat, lon=lon) for id, (lat, lon) in enumerate(city.agents.tolist())
    ]


def moved(move: Move) -> list[Event]:
    places = zip(move.agents.tolist(), move.places.tolist(), strict=True)
    return [Location(agent=id, lat=lat, lon=lon) for id, (lat, lon) in places]


def tasks(city: City) -> list[Event]:
    added: list[Event] = [Task(id=id) for id in range(len(city.tasks))]
    return added + [Location(task=id, lat=lat, lon=lon) for id, (lat, lon) in enumerate(city.tasks.tolist())]


def rides(
    pickups: Points, dropoffs: Points, first_id: int = 0, decide_by: float | None = None
) -> list[Event]:
    events: list[Event] = []
    for id, (pickup, dropoff) in enumerate(zip(pickups.tolist(), dropoffs.tolist(), strict=True), first_id):
        where = Location(
            task=id, lat=pickup[0], lon=pickup[1], dropoff_lat=dropoff[0], dropoff_lon=dropoff[1]
        )
        events += Task(id=id, decide_by=decide_by), where
    return events


def shared_rides(city: City, held: int) -> list[list[Event]]:
    """Steps that give each cab so many rides, which start where it is, and then add the city's tasks.

    A step gives a cab one ride at most, so the routes do not depend on where Kafka ends a cycle.
    """
    count, steps = len(city.agents), [agents(city, SEATS)]
    for turn in range(1, held + 1):
        first_id = len(city.tasks) + (turn - 1) * count
        dropoffs = city.agents.take(range(turn, turn + count), axis=0, mode="wrap")
        commits = (Commit(agent=agent, task=first_id + agent) for agent in range(count))
        steps.append([*rides(city.agents, dropoffs, first_id), *commits])
    return [*steps, rides(city.tasks, city.tasks[::-1])]
