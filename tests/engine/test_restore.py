import dataclasses
import random

import msgpack
import numpy as np
import pytest

from matchstream.worker.engine import CorruptState, Engine

from .driver import Driver, random_event
from .hints import nonsense


@pytest.mark.parametrize("seed", range(40))
def test_a_restart_at_any_cycle_loses_nothing_and_publishes_nothing(seed):
    rng = random.Random(seed)
    driver = Driver(
        horizon_ms=rng.choice((25, 10**6)), switch_cost=seed % 3, maximize=seed % 2 == 1, max_arcs=20
    )
    for now in range(100, 600, 10):
        for _ in range(rng.choice((0, 1, 8))):
            kind, fields = ("resync", {}) if rng.random() < 0.02 else random_event(rng, now, timed=True)
            driver.send(kind, now - rng.choice((0, 0, 15)), rng.randrange(3), **fields)
        driver.cycle(now)
        if rng.random() < 0.1:
            driver.take_snapshot()
        if rng.random() < 0.2:
            before = driver.contents(), driver.engine.markets(), driver.engine.sizes()
            driver.restart()
            assert (driver.contents(), driver.engine.markets(), driver.engine.sizes()) == before
            if rng.random() < 0.5:
                assert (driver.cycle(), driver.last.journal) == ({}, [])
        driver.verify()
        if driver.contents():
            assert {
                pair.task: (pair.agent, pair.state) for pair in driver.engine.plan("m").pairs
            } == driver.plan


def test_a_deadline_survives_a_restart():
    driver = Driver()
    driver.add({("a", "t"): 1})
    driver.send("task", id="t", decide_by=100)
    driver.cycle()
    driver.take_snapshot()
    driver.restart()
    assert [driver.cycle(clock) for clock in (99, 100)] == [{}, {"t": ("a", "committed")}]


def test_a_restart_with_a_lower_switch_cost_publishes_the_better_plan_at_once():
    driver = Driver(switch_cost=5)
    driver.add({("a", "t"): 3})
    driver.cycle()
    driver.add({("b", "t"): 1})
    assert driver.cycle() == {}
    driver.restart(dataclasses.replace(driver.settings, switch_cost=0))
    assert driver.cycle() == {"t": ("b", "tentative")}
    assert driver.last.diffs[0].regions[0].cause.tasks == ["t"]


def test_a_large_market_is_stored_in_several_entries_and_needs_no_search_to_restore():
    driver, rng = Driver(), random.Random(0)
    for index in range(600):
        driver.send("agent", id=index)
        driver.send("task", id=index)
        driver.send("arcs", agent=index, costs={task: rng.random() for task in range(600)})
    driver.cycle()
    driver.take_snapshot()
    before = driver.engine.markets()
    driver.restart()
    assert (len(driver.stored), driver.engine.markets()) == (4, before)
    assert driver.market.store.tally["searches"] == 0
    driver.verify()


def located_market(side=600, grid=None, **settings):
    """Half of its tasks are in one crowd. On a coarse `grid`, a great many plans are equally good."""
    driver, rng = Driver(**settings), np.random.default_rng(0)
    places = rng.uniform(0, 1000, (2, side, 2))
    places[1, ::2] /= 5
    for kind, its_places in zip(("agent", "task"), places // grid if grid else places, strict=True):
        for index, (x, y) in enumerate(its_places.tolist()):
            driver.send(kind, id=index)
            driver.send("location", **{kind: index}, x=x, y=y)
    driver.cycle()
    return driver


def searches_of_restart(driver):
    before = driver.engine.markets()
    driver.restart()
    searches = int(driver.market.store.tally["searches"])
    driver.verify()
    assert (driver.engine.markets(), driver.cycle(), driver.last.journal) == (before, {}, [])
    return searches


@pytest.mark.parametrize("from_snapshot", [False, True], ids=["journal", "snapshot"])
def test_a_large_located_market_needs_no_search_to_restore(from_snapshot):
    driver = located_market()
    if from_snapshot:
        driver.take_snapshot()
    assert searches_of_restart(driver) == 0


def test_small_cycles_store_potentials_seldom_but_do_store_them():
    driver, rng = located_market(), random.Random(0)
    for _ in range(500):
        driver.send("task", id=rng.randrange(600))
        driver.cycle()
    steps = driver.stored[1:]
    plain = [entry for entry in steps if "tables" not in msgpack.unpackb(entry)]
    assert len(steps) > len(plain) > 490
    assert sum(map(len, steps)) < 1.3 * sum(map(len, plain))


@pytest.mark.parametrize("switch_cost", [0, 0.5])
@pytest.mark.parametrize("count", [None, 0, 7, 1200, 5000], ids="{} of them".format)
def test_stale_absent_or_senseless_potentials_change_none_of_many_equal_plans(count, switch_cost):
    driver = located_market(grid=100, switch_cost=switch_cost)
    for agent in range(5):
        driver.send("location", agent=agent, x=agent, y=3)
        driver.send("task_removed", id=agent)
        driver.cycle()
    steps = [msgpack.unpackb(entry) for entry in driver.stored]
    assert len(steps[0]["tables"]["hints"]["surplus"]) == 8 * 1200
    for step in steps if count is not None else ():
        hints = nonsense(np.random.default_rng(count), count).astype("<i8").tobytes()
        step["tables"] = {"hints": {"surplus": hints}} if count else {}
    driver.stored = list(map(msgpack.packb, steps))
    searches_of_restart(driver)


def test_a_missing_journal_entry_is_noticed():
    driver = Driver()
    for index in range(3):
        driver.add({(f"a{index}", f"t{index}"): 1})
        driver.cycle()
    del driver.stored[1]
    with pytest.raises(CorruptState, match="jumps from seq 1 to 3"):
        driver.restart()


def test_cut_entries_are_refused():
    driver = Driver()
    driver.add({("a", "t"): 1})
    driver.cycle()
    for entry in [*driver.stored, *driver.engine.snapshot()]:
        for length in range(len(entry)):
            with pytest.raises(CorruptState):
                Engine(driver.settings).load(entry[:length])


def test_entries_that_name_unknown_ids_are_refused():
    driver = Driver()
    driver.add({("a", "t"): 1})
    driver.cycle()
    rows = list(driver.engine.snapshot())[-1]
    driver.send("arc", agent="a", task="t", cost=2)
    driver.cycle()
    for entry in (rows, driver.stored[-1]):
        with pytest.raises(CorruptState):
            Engine(driver.settings).load(entry)
