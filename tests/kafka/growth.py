"""Endless input that makes markets grow, in each way that takes memory. Each yields a market and events."""

import random
from itertools import count

from tests.engine.towns import as_csv

from .rig import agent, pair, task

_SIDE, _BLOCK = 80, 100
_PAIRS_PER_RECORD = 250
_CABS_PER_RECORD, TASKS_PER_CAB = 20, 32


def grid():
    """A network that covers all the locations."""
    rng, steps = random.Random(0), range(0, _SIDE * _BLOCK, _BLOCK)
    streets = [((x, y), end) for x in steps for y in steps for end in ((x + _BLOCK, y), (x, y + _BLOCK))]
    return as_csv([(*ends, rng.uniform(5, 20)) for street in streets for ends in (street, street[::-1])])


def location(rng, **who):
    return {"type": "location", **who, **{axis: rng.uniform(0, _SIDE * _BLOCK) for axis in "xy"}}


def located_pair(rng, name, timed=False):
    """With a spare agent now and then, which keeps the solves short."""
    agents = [f"a-{name}", *[f"b-{name}"] * (rng.random() < 0.5)]
    events = [agent(id, **{"speed_factor": 1.5, "skills": ["van"]} if timed else {}) for id in agents]
    events.append(task(f"t-{name}", **{"delay_cost": 1, "duration": 60} if timed else {}))
    return [*events, *(location(rng, agent=id) for id in agents), location(rng, task=f"t-{name}")]


def tiny_markets():
    return ((f"m{number}", pair(number)) for number in count())


def tiny_located_markets():
    rng = random.Random(0)
    return ((f"m{number}", located_pair(rng, number)) for number in count())


def located_ends(timed=False, padding=""):
    rng = random.Random(0)
    for first in count(0, _PAIRS_PER_RECORD):
        numbers = range(first, first + _PAIRS_PER_RECORD)
        yield "large", [event for n in numbers for event in located_pair(rng, f"{n}{padding}", timed)]


def timed_ends():
    return located_ends(timed=True)


def routes():
    """Each cab takes as many riders as a route holds. Each has a cycle, whose diff lists the whole route."""
    rng = random.Random(0)
    for first in count(0, _CABS_PER_RECORD):
        events = [{"type": "market", "reach": 1}]
        for cab in range(first, first + _CABS_PER_RECORD):
            stand = location(rng, agent=cab)
            events += agent(cab, capacity=4, max_tasks=TASKS_PER_CAB), stand
            for name in range(cab * TASKS_PER_CAB, (cab + 1) * TASKS_PER_CAB):
                to = location(rng, task=name)
                trip = to | {"x": stand["x"], "y": stand["y"], "dropoff_x": to["x"], "dropoff_y": to["y"]}
                events += task(name, just_in_time=True), trip
        yield "large", events


def long_ids():
    return located_ends(padding="x" * 490)


def single_events():
    """Each becomes a dead letter of its own."""
    return ((market, [event]) for market, events in located_ends() for event in events)


def arcs():
    row = dict.fromkeys(range(10_000), 1)
    return (("large", [{"type": "arcs", "agent": number, "costs": row}]) for number in count())


def arcs_to_new_ids():
    for number in count():
        costs = dict.fromkeys(range(number * 50_000, (number + 1) * 50_000), 1)
        yield "large", [{"type": "arcs", "agent": number, "costs": costs}]
