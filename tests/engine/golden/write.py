"""Writes a golden fixture with the engine that is installed. Run it once, when a stored format is introduced.

    python -m tests.engine.golden.write FORMAT SEED...

Each case holds the entries that an engine stored, then more input, and what that engine made of it.
"""

import sys
from pathlib import Path

import msgpack

from ..driver import Driver
from ..streams import Stream
from ..towns import random_town

NO_LIMITS = {"max_arcs": 10**6, "max_ids": 10**6, "max_markets": 3}


def outcome(driver):
    """What the last cycle published, as plain lists."""
    return [
        [diff.market, diff.seq, sorted([c.task, c.agent, c.previous, c.cost, c.state] for c in diff.changes)]
        for diff in sorted(driver.last.diffs, key=lambda diff: diff.market)
    ]


def routes(driver):
    """The routes that the last cycle published, diff by diff."""
    return [
        sorted(
            [route.agent, [[stop.task, stop.kind, stop.arrival] for stop in route.stops]]
            for route in diff.routes
        )
        for diff in sorted(driver.last.diffs, key=lambda diff: diff.market)
    ]


def conflicts(driver):
    """The commits that the last cycle refused, which may have waited since before the state was stored."""
    return [[origin, refusal.reason] for origin, refusal in driver.last.refused if refusal.code == "conflict"]


def make_case(settings, before, snapshot_at, after):
    driver = Driver(**settings)
    for number, (events, clock) in enumerate(before):
        driver.play(events, clock)
        if number == snapshot_at:
            driver.take_snapshot()
    case = {"settings": settings | NO_LIMITS, "entries": list(driver.stored), "cycles": []}
    driver.restart(Driver(**case["settings"]).settings)
    for events, clock in after:
        driver.play(events, clock)
        results = {"diffs": outcome(driver), "conflicts": conflicts(driver), "routes": routes(driver)}
        case["cycles"].append({"clock": clock, "events": events, **results})
    return case


def random_case(seed, stored_format, has_routes=False):
    stream = Stream(seed, stored_format, routes=has_routes)
    cycles = [(stream.next_cycle(), stream.now) for _ in range(34)]
    # Three cycles are long enough for a commit to wait across the restart.
    waits = {"commit_wait_ms": 12_000 if stream.timed else 30} if stored_format > 3 and seed % 3 else {}
    return make_case(stream.settings | waits, cycles[:24], 16 if seed % 2 else None, cycles[24:])


def case_past_the_limit():
    """Format 1's writer let the second row pass `max_arcs`, and published a plan from half of the third."""

    def row(ts, numbers):
        costs = {f"t{number}": 1000 - number for number in numbers}
        return "arcs", ts, 0, "m", {"agent": "a", "costs": costs, "replace": ts != 100}

    ends = [("agent", 0, 0, "m", {"id": "a"})] + [("task", 0, 0, "m", {"id": f"t{n}"}) for n in range(80)]
    before = [[*ends, row(100, range(20))], [row(50, range(20, 40))], [row(200, range(40, 80))]]
    return make_case(
        {"max_arcs": 20}, [(events, 200) for events in before], None, [([], 201), ([row(300, [0])], 300)]
    )


def case_of_an_empty_market():
    """Its time step and its network are in the snapshot's head."""
    settings = [("market", 0, 0, "m", {"time_step": 60, "network": "town"})]
    ends = [
        ("agent", 0, 0, "m", {"id": "a"}),
        ("task", 0, 0, "m", {"id": "t", "delay_cost": 1, "ready_at": 9000}),
    ]
    ends += [
        ("location", 0, 0, "m", {**end, "y": 0}) for end in ({"agent": "a", "x": 40}, {"task": "t", "x": 0})
    ]
    return make_case({"towns": {"town": random_town(0, False)}}, [(settings, 0)], 0, [(ends, 30_000)])


def stored_both_ways(settings, before, after):
    return [make_case(settings, before, snapshot_at, after) for snapshot_at in (None, len(before) - 1)]


def event(kind, ts=0, source=0, **fields):
    return kind, ts, source, "m", fields


def cases_of_waiting_commits():
    """One gets its task after the restart, and the other is refused in the end."""
    commits = [event("commit", 1, agent=agent, task=task) for agent, task in (("a", "t"), ("b", "never"))]
    before = [([event("agent", id="a"), event("agent", id="b"), *commits], 10)]
    after = [([event("task", 0, 1, id="t")], 20), ([], 5009), ([], 5010)]
    return stored_both_ways({"commit_wait_ms": 5000}, before, after)


def cases_of_decisions_as_sent():
    """One late commit is moot after a release, and two others precede the lowering of their `max_tasks`."""
    ends = [
        event("agent", id="a"),
        event("agent", id="b", max_tasks=2),
        *(event("task", id=n) for n in "tuv"),
    ]
    later = [event("release", 50, task="t"), event("agent", 50, id="b", max_tasks=1)]
    commits = [event("commit", 40, 1, agent=agent, task=task) for agent, task in ("at", "bu", "bv")]
    before, after = [(ends, 0), (later, 50)], [(commits, 60), ([], 6000)]
    return stored_both_ways({"commit_wait_ms": 5000}, before, after)


def cases_of_a_faded_forbid():
    """All else of the agent is a horizon old when it comes, and it still cannot have the task."""
    before = [([event("task", id="t"), event("forbid", agent="a", task="t")], 0), ([], 200), ([], 400)]
    back = [event("agent", 500, id="a"), event("arc", 500, agent="a", task="t", cost=1), event("sync", 500)]
    return stored_both_ways({"horizon_ms": 100}, before, [(back, 500)])


def cases_that_have_had_time():
    """Their estimates are seconds, although no field of time is left, or nothing at all is."""
    timed = [event("task", id="t", duration=60)], 0
    ends = [
        event("task", 500, id="t"),
        event("agent", 500, id="a"),
        event("location", 500, agent="a", lat=40.75, lon=-73.98),
        event("location", 500, task="t", lat=40.76, lon=-73.98),
    ]
    untimed = [timed, ([event("task", 1, id="t")], 1)]
    emptied = [timed, ([event("task_removed", 1, id="t")], 1), ([], 400)]
    return [
        case
        for before in (untimed, emptied)
        for case in stored_both_ways({"horizon_ms": 100}, before, [(ends, 500)])
    ]


def cases_of_routes():
    """Ann is on board, Bob's stops are in an order that is no longer the cheapest, and Cy's pickup waits."""

    def trip(task, ts, start, end):
        return event("location", ts, task=task, x=start, y=0, dropoff_x=end, dropoff_y=0)

    cab = [event("agent", id="cab", capacity=2), event("location", agent="cab", x=0, y=0)]
    ann = [event("task", id="ann", just_in_time=True), trip("ann", 0, 10, 100)]
    bob = [event("task", 1, id="bob", just_in_time=True), trip("bob", 1, 40, 60)]
    later = [trip("bob", 2, 400, 600), event("picked_up", 2, task="ann"), event("picked_up", 4, task="cy")]
    before = [([*cab, *ann], 0), (bob, 1), (later, 5)]
    cy = [event("task", 3, id="cy"), trip("cy", 3, 5, 7), event("commit", 3, 1, agent="cab", task="cy")]
    after = [([event("resync", 6)], 6), (cy, 7), ([], 6000)]
    stories = stored_both_ways({"commit_wait_ms": 5000, "speed": 1}, before, after)
    return [*stories, *(random_case(seed, 4, has_routes=True) for seed in (102, 115, 122, 134))]


def cases_of_traffic():
    """A jam and a closure hold until they end, and a cleared id still outranks an older event."""
    nodes = {"west": (-100, 0), "middle": (0, 0), "east": (100, 0), "north": (0, 100)}
    streets = {"west": 10, "east": 20, "north": 30}
    rows = (
        ",".join(map(str, (tail, head, *nodes[tail], *nodes[head], seconds)))
        for end, seconds in streets.items()
        for tail, head in ((end, "middle"), ("middle", end))
    )
    town = "\n".join(("from_id,to_id,from_x,from_y,to_x,to_y,seconds", *rows, ""))
    ends = [event("task", id="t"), event("location", task="t", x=0, y=0)]
    for name in streets:
        ends += event("agent", id=name), event("location", agent=name, x=nodes[name][0], y=nodes[name][1])
    area = {"type": "Polygon", "coordinates": [[[40, -5], [60, -5], [50, 5], [40, -5]]]}
    traffic = [
        event("traffic", 1, id="jam", edges=[["west", "middle", 45.5]], expires_at=9000),
        event("traffic", 1, id="parade", area=area, closed=True, expires_at=5000),
        event("traffic", 2, id="cleared"),
    ]
    late = event("traffic", 1, id="cleared", edges=[["north", "middle", None]])
    after = [([late, event("resync", 3)], 3), ([], 5000), ([], 9000)]
    return stored_both_ways({"towns": {"": town}}, [(ends, 0), (traffic, 2)], after)


def special_cases(stored_format):
    if stored_format < 3:
        return [case_past_the_limit()]
    stories = (
        cases_of_waiting_commits,
        cases_of_decisions_as_sent,
        cases_of_a_faded_forbid,
        cases_that_have_had_time,
        cases_of_routes,
        cases_of_traffic,
    )
    return [case_of_an_empty_market(), *(case for story in stories if stored_format > 3 for case in story())]


if __name__ == "__main__":
    number, *seeds = map(int, sys.argv[1:])
    with (Path(__file__).parent / f"format-{number}.msgpack").open("xb") as file:
        msgpack.pack([*(random_case(seed, number) for seed in seeds), *special_cases(number)], file)
