"""Runs one random stream through three engines, and holds their whole state equal after every cycle.

The first is restored from its snapshot and journal at random points. Its twin never is. The third is never
shown an event that the others refused, and gets their `locations` as single events. For a long run:

    python -m tests.engine.simulation FIRST_SEED SEEDS CYCLES
"""

import random
import sys
from collections import Counter

from matchstream.solver.core import COMMITTED, SERVED

from .driver import Driver
from .streams import Stream, one_by_one


def published(driver):
    """The last cycle's diffs, without what depends on the order of work."""
    return {
        (diff.market, diff.seq): (
            (diff.seq, diff.full, diff.total_cost, diff.assigned, diff.unassigned),
            {c.task: (c.agent, c.previous, c.cost, c.state, c.estimated, c.unchanged) for c in diff.changes},
            sorted((sorted(region.agents), sorted(region.tasks)) for region in diff.regions),
            {route.agent: route.stops for route in diff.routes},
        )
        for diff in driver.last.diffs
    }


def simulate(seed, cycles, stored_format=4, routes=False):
    """Returns how often each thing happened, so that a test can tell that the stream reached it."""
    stream = Stream(seed, stored_format, routes=routes, lists=stored_format > 3)
    rng, seen = random.Random(-seed), Counter()
    restored, twin, unrefused = (Driver(**stream.settings) for _ in range(3))
    for _ in range(cycles):
        events = stream.next_cycle()
        restored.play(events, stream.now)
        twin.play(events, stream.now)
        refused = dict(twin.last.refused)
        assert sorted(restored.last.refused) == sorted(refused.items())
        accepted = (event for index, event in enumerate(events) if index not in refused)
        unrefused.play(one_by_one(accepted), stream.now)
        assert unrefused.last.refused == []
        assert published(restored) == published(twin) == published(unrefused)

        stale = (COMMITTED,)  # a market takes no step for the sake of their costs
        if rng.random() < 0.1:
            restored.take_snapshot()
        if rng.random() < 0.25:
            restored.restart()
            seen["restores"] += 1
            stale = (
                COMMITTED,
                SERVED,
            )  # until its next cycle, since a step that changed nothing is not stored
        stale = stale if stream.timed else ()
        state = twin.whole_state(stale)
        assert restored.whole_state(stale) == state, "the restored engine differs"
        assert unrefused.whole_state(stale) == state, "a refused event changed something"
        if rng.random() < 0.3:
            rng.choice((restored, twin)).verify()
        rng.choice((restored, twin)).engine.idle()
        seen.update(_happenings(events, refused, twin))
    return seen


def simulate_all(seeds, cycles):
    seen = Counter()
    for seed in seeds:
        try:
            seen += simulate(seed, cycles, routes=seed % 2 == 1)
        except Exception as error:
            error.add_note(f"in simulate({seed}, {cycles}, routes={seed % 2 == 1})")
            raise
    return seen


def _happenings(events, refused, driver):
    for index, (kind, *_) in enumerate(events):
        yield f"{kind} refused as {refused[index].code}" if index in refused else kind
    for refusal in refused.values():
        yield from (word.strip("()") for word in refusal.reason.split() if word.startswith("(--"))
    for market in driver.engine._markets.live.values():
        if market.state["clock"] == 1000 * driver.clock:
            yield from ["just in time"] * int(market.state["just_in_time"])
            yield from ["on a network"] * market.on_network
            yield from ["in traffic"] * (market.store.network is not market.network)
    for diff in driver.last.diffs:
        for change in diff.changes:
            yield "estimated" if change.estimated else change.state
        yield from ["another cycle"] * diff.more
        yield from ("pooled" for route in diff.routes if len({stop.task for stop in route.stops}) > 1)
        if max(Counter(change.agent for change in diff.changes if change.agent).values(), default=0) > 1:
            yield "several tasks"


if __name__ == "__main__":
    first, count, length = map(int, sys.argv[1:])
    print("No fault in", dict(simulate_all(range(first, first + count), length).most_common()))
