"""The table of ids, against a dictionary."""

import random

import numba
import numpy as np
import pytest

from matchstream.schemas import Agent, Arc, Arcs, Commit, Task
from matchstream.solver import Solver
from matchstream.worker.engine._ids import Ids, as_text

from .driver import MARKET, Driver

ODD = ["", "\0", "a\0", "\0a", "é", "À\x80", "\ud800", "😀" * 9, "x" * 7, "x" * 8, "x" * 9, "x" * 5000]


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_a_dictionary_through_growth_and_churn(seed):
    rng, ids, known = random.Random(seed), Ids(), {}
    for _ in range(60):
        names = rng.choices([*ODD, *range(rng.choice([5, 2000])), "7", "-1", -1], k=rng.randrange(400))
        keys = [(rng.randrange(2), str(name)) for name in names]
        slots = np.array([side for side, _ in keys], np.int32)

        added = ids.allot(as_text(names), slots)

        new = [key for key in dict.fromkeys(keys) if key not in known]
        assert added.are_tasks.tolist() == [side for side, _ in new]
        assert not set(added.slots.tolist()) & set(known.values())
        known |= zip(new, added.slots.tolist(), strict=True)
        assert slots.tolist() == [known[key] for key in keys]
        gone = rng.sample(list(known), rng.randrange(len(known) // 2 + 1))
        ids.release([known.pop(key) for key in gone])
        assert ids.names(np.array(list(known.values()))) == [name for _, name in known]
        assert all(ids.slot(*key) == slot for key, slot in known.items())
        for key in gone[:5]:
            with pytest.raises(KeyError):
                ids.slot(*key)
    assert ids.slot_count < 1500


def test_endless_churn_needs_no_more_room():
    ids, sizes = Ids(), []
    for generation in range(300):
        names = [f"order-{generation:04}-{number:02}" for number in range(50)]
        ids.release(ids.allot(as_text(names), np.ones(50, np.int32)).slots.tolist())
        sizes.append(len(ids.table.keys) + len(ids.table.cells) + len(ids.table.starts))
    assert not ids and max(sizes[100:]) <= 2 * sizes[0]


def test_odd_ids_come_back_in_diffs_and_after_a_restore():
    driver, names = Driver(max_id_length=5000), [name for name in ODD if name not in ("", "\ud800")]
    for name in names:
        for event in (Agent(id=name), Task(id=name), Arcs(agent=name, costs={name: 1})):
            driver.engine.submit(event, MARKET, 1, 0, None)
    driver.cycle()
    driver.restart()

    assert [(pair.task, pair.agent) for pair in driver.engine.plan(MARKET).pairs] == [(n, n) for n in names]


@pytest.mark.parametrize(
    "event",
    [
        Agent(id="ééééé"),
        Arc(agent="a", task="ééééé", cost=1),
        Arcs(task="t", costs={"a": 2, "new": 1, "ééééé": 1}),
        Commit(agent="ééééé", task="t"),
    ],
)
def test_each_event_with_too_long_an_id_is_refused_whole_and_alone(event):
    driver, plain = Driver(max_id_length=4), Driver(max_id_length=4)
    good = [Agent(id="a"), Task(id="t"), Task(id="éééé"), Arc(agent="a", task="t", cost=1)]
    for each, events in ((driver, [event, *good, event]), (plain, good)):
        for queued in events:
            each.engine.submit(queued, MARKET, 1, 0, None)
        each.cycle()

    assert ["'ééééé'… has 5 characters" in reason for reason in driver.reasons] == [True, True]
    assert driver.contents() == plain.contents()


def test_its_table_is_not_confused_with_the_library_s_of_the_same_name():
    ours, theirs = Ids().table, Solver()._registry.table

    assert type(ours).__name__ == type(theirs).__name__ and numba.typeof(ours) != numba.typeof(theirs)
