"""Copies of a solver, and threads that share one."""

import asyncio
import copy
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

from matchstream.solver import Solver

from .oracle import plan_of, solved


def with_read_only_arrays(solver):
    """As joblib hands large arrays to its workers."""
    buffers = []
    data = pickle.dumps(solver, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])


DUPLICATES = [
    copy.copy,
    copy.deepcopy,
    lambda solver: pickle.loads(pickle.dumps(solver)),
    with_read_only_arrays,
]


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_a_copy_is_independent(duplicate):
    original = solved({(0, 0): 1, (1, 0): 2})
    twin = duplicate(original)
    twin.set_arcs([0], [0], [3])
    twin.solve()
    original.verify()
    assert (plan_of(original), original.total_cost, plan_of(twin), twin.total_cost) == ({0: 0}, 1, {0: 1}, 2)


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_a_copy_made_in_a_trial_keeps_its_changes_and_can_take_more(duplicate):
    original, ids = Solver(), np.arange(50)
    original.add_agents(ids)
    original.add_tasks(ids)
    original.locate_agents(ids, x=ids, y=0)
    original.locate_tasks(ids, x=ids, y=1)
    with original.trial():
        original.remove_tasks([0])
        twin = duplicate(original)
    twin.add_agents(np.arange(50, 500))
    twin.locate_agents([499], x=1, y=1)
    for solver in (original, twin):
        solver.solve()
        solver.verify()
    assert (original.total_cost, twin.total_cost) == (50, 48)


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_a_copy_of_a_solver_with_a_matrix_takes_the_next_one(duplicate):
    solver, ids = Solver(), np.arange(40)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    for cost in (1, 2, 3, 4):
        solver.set_arcs(ids[:, None], ids, np.full((40, 40), cost))
        solver.solve()
        assert solver.total_cost == 40 * cost
        solver = duplicate(solver) if cost == 2 else solver


def test_threads_that_share_a_solver_take_turns():
    solver = solved({(0, 0): 1})

    def grow(first):
        for start in range(first, first + 20_000, 200):
            ids = np.arange(start, start + 200)
            solver.add_agents(ids)
            solver.add_tasks(ids)
            solver.set_arcs(ids, ids, 1)
            solver.solve()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(grow, (1, 20_001, 40_001)))
    solver.verify()
    assert solver.total_cost == 60_001


def test_another_threads_change_waits_for_a_trial_and_outlives_it():
    solver = solved({(0, 0): 1})
    with ThreadPoolExecutor(1) as pool, solver.trial():
        solver.set_arcs(0, 0, 5)
        change = pool.submit(solver.set_arcs, 0, 0, 2)
        assert not wait([change], timeout=0.2).done
    solver.solve()
    assert solver.total_cost == 2


async def test_a_trial_may_solve_on_another_thread_of_its_own_context():
    solver = solved({(0, 0): 1})
    with solver.trial():
        solver.set_arcs(0, 0, 5)
        await asyncio.to_thread(solver.solve)
        assert solver.total_cost == 5
    assert solver.total_cost == 1


ABANDONING = """
import gc
from matchstream.solver import Solver

solver = Solver()
for threshold in range(1, 60):
    gc.disable()
    abandoned = [Solver().trial()]
    abandoned[0].__enter__()
    abandoned.append(abandoned)
    del abandoned
    gc.set_threshold(gc.get_count()[0] + threshold)
    gc.enable()
    with solver.trial():
        pass
    gc.collect(0)
"""


def test_an_abandoned_trial_may_be_collected_while_another_begins():
    """Each threshold starts the collector at another step. The debug allocator makes freed memory fatal."""
    environment = os.environ | {"PYTHONMALLOC": "debug"}
    ended = subprocess.run(
        [sys.executable, "-c", ABANDONING], env=environment, capture_output=True, check=False
    )
    assert (ended.returncode, ended.stderr) == (0, b"")
