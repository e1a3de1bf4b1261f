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
        case["cycles"].append({"clock": clock, "events": events, "diffs": outcome(driver)})
    return case


def random_case(seed, stored_format):
    stream = Stream(seed, stored_format)
    cycles = [(stream.next_cycle(), stream.now) for _ in range(34)]
    return make_case(stream.settings, cycles[:24], 16 if seed % 2 else None, cycles[24:])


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


if __name__ == "__main__":
    number, *seeds = map(int, sys.argv[1:])
    with (Path(__file__).parent / f"format-{number}.msgpack").open("xb") as file:
        special = case_past_the_limit() if number < 3 else case_of_an_empty_market()
        msgpack.pack([*(random_case(seed, number) for seed in seeds), special], file)
