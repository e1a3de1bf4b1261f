"""Two ways to plan the rides of `rides.py`: our engine, and VROOM solving everything again at each step."""

import math
import time

import numpy as np
import pandas as pd
import vroom

from matchstream.schemas import Agent, Commit, Diff, Event, Location, PickedUp, Task, TaskRemoved
from matchstream.solver import Network
from matchstream.worker.engine import Engine, EngineSettings

from .rides import DROPOFF, PICKUP, SEATS, SERVICE, STEP, Cab, News, Ride, Stop, Town
from .rows import check_equal

MIDNIGHT = 1_766_188_800_000
PENALTY = 1_000_000


def _time(seconds: float) -> float:
    return MIDNIGHT + 1000 * seconds


class Ours:
    """It commits every tentative pair, round after round. `seconds` is the CPU time that the engine took.

    Without `routes`, the market has no capacity and no drop-off, so a cab takes one ride at a time.
    """

    def __init__(self, town: Town, cabs: list[Cab], routes: bool = True) -> None:
        settings = EngineSettings(networks={"": Network.read(town.file)}, time_step=STEP)
        self.engine, self.seconds = Engine[None](settings), 0.0
        self._town, self._routes = town, routes
        self._cabs, self._rides = {cab.id: cab for cab in cabs}, dict[str, Ride]()

    def plan(self, news: News) -> None:
        events = self._events(news)
        self._rides |= {ride.id: ride for ride in news.asked}
        while events:
            started, now = time.process_time(), _time(news.now)
            for event in events:
                self.engine.submit(event, "", now, 0, None)
            cycle = self.engine.cycle(now)
            self.seconds += time.process_time() - started
            check_equal("refusals", cycle.refused, [])
            events = [commit for diff in cycle.diffs for commit in self._follow(diff)]

    def _events(self, news: News) -> list[Event]:
        events: list[Event] = [PickedUp(ride.id) for ride, kind in news.done if kind == PICKUP]
        events += [TaskRemoved(ride.id) for ride, kind in news.done if kind == DROPOFF]
        events += [TaskRemoved(ride.id) for ride in news.given_up]
        places, seats = self._town.places, SEATS if self._routes else None
        events += [Agent(cab.id, _time(cab.free_at), capacity=seats) for cab in news.moved]
        for ride in news.asked:
            arrive_by, deliver_by = map(_time, ride.limits.values())
            task = Task(ride.id, PENALTY, arrive_by=arrive_by, duration=SERVICE, delay_cost=1)
            if self._routes:
                task.deliver_by, task.dropoff_duration = deliver_by, SERVICE
            events.append(task)
        events += [Location(cab.id, None, *places[cab.island][cab.node]) for cab in news.moved]
        for ride in news.asked:
            events.append(location := Location(None, ride.id, *places[ride.island][ride.nodes[PICKUP]]))
            if self._routes:
                location.dropoff_lat, location.dropoff_lon = places[ride.island][ride.nodes[DROPOFF]]
        return events

    def _follow(self, diff: Diff) -> list[Event]:
        for route in diff.routes:
            self._cabs[route.agent].stops = [(self._rides[stop.task], stop.kind) for stop in route.stops]
        for change in () if self._routes else diff.changes:
            if change.agent and change.state == "committed":
                self._cabs[change.agent].stops = [
                    (self._rides[change.task], kind) for kind in (PICKUP, DROPOFF)
                ]
        return [
            Commit(each.agent, each.task) for each in diff.changes if each.agent and each.state == "tentative"
        ]


class Vroom:
    """It may move any rider who still waits. `seconds` is the CPU time of its solves, whose table is free.

    It has whole numbers for times, so it counts in hundredths of a second, rounded up.
    """

    _PER_SECOND = 100

    def __init__(self, town: Town, cabs: list[Cab]) -> None:
        self._town, self._cabs, self.seconds = town, cabs, 0.0
        self._waiting: dict[str, Ride] = {}

    def plan(self, news: News) -> None:
        self._waiting |= {ride.id: ride for ride in news.asked}
        for ride in (*news.given_up, *(ride for ride, _ in news.done)):
            self._waiting.pop(ride.id, None)
        if self._waiting:
            problem, stops = self._problem(news.now)
            started = time.process_time()
            solution = problem.solve(exploration_level=0, nb_threads=1)
            self.seconds += time.process_time() - started
            self._adopt(solution.routes.dropna(subset="id"), stops)

    def _aboard(self, cab: Cab) -> list[Stop]:
        return [stop for stop in cab.stops if stop[0].id not in self._waiting]

    def _problem(self, now: int) -> tuple[vroom.Input, list[Stop]]:
        """A stop's id is its place in the list. Its place in the table comes after those of the cabs."""
        cabs, problem, unit = self._cabs, vroom.Input(), self._PER_SECOND
        aboard = [(number, stop) for number, cab in enumerate(cabs) for stop in self._aboard(cab)]
        stops = [stop for _, stop in aboard]
        stops += [(ride, kind) for ride in self._waiting.values() for kind in (PICKUP, DROPOFF)]
        nodes = [*(cab.node for cab in cabs), *(ride.nodes[kind] for ride, kind in stops)]
        table = np.ceil(unit * self._town.seconds[np.ix_(nodes, nodes)].T)
        problem.set_durations_matrix("car", np.ascontiguousarray(table, np.uint32))

        def terms(index: int) -> dict[str, object]:
            ride, kind = stops[index]
            window = vroom.TimeWindow(0, math.floor(unit * ride.limits[kind]))
            return {
                "location": len(cabs) + index,
                "default_service": unit * SERVICE,
                "time_windows": [window],
            }

        for number, cab in enumerate(cabs):
            shift = vroom.TimeWindow(math.ceil(unit * max(cab.free_at, now)), 2**31)
            problem.add_vehicle(
                vroom.Vehicle(number, number, capacity=[SEATS], skills={number}, time_window=shift)
            )
        for index, (number, _) in enumerate(aboard):
            problem.add_job(vroom.Job(index, delivery=[1], skills={number}, priority=100, **terms(index)))
        for index in range(len(aboard), len(stops), 2):
            steps = (vroom.ShipmentStep(each, **terms(each)) for each in (index, index + 1))
            problem.add_shipment(*steps, amount=vroom.Amount([1]), priority=1)
        return problem, stops

    def _adopt(self, steps: pd.DataFrame, stops: list[Stop]) -> None:
        """If a cab's new stops leave out a rider who is aboard, it only delivers those, in the old order."""
        routes: list[list[Stop]] = [[] for _ in self._cabs]
        for number, index in zip(steps["vehicle_id"].tolist(), steps["id"].tolist(), strict=True):
            routes[number].append(stops[index])
        for cab, route in zip(self._cabs, routes, strict=True):
            aboard = self._aboard(cab)
            cab.stops = route if all(stop in route for stop in aboard) else aboard
