import dataclasses
import random

import pytest

from matchstream.worker.engine import CorruptState, Engine

from .driver import Driver, random_event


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
