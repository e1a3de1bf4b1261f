"""Rows of arcs in any order and layout, against the plain dictionaries of a mirror."""

import pickle
import random

import numpy as np
import pytest

from matchstream.solver import Solver

from .mirror import Mirror


@pytest.mark.parametrize("seed", range(16))
def test_rows_that_come_again_in_any_order_mix_with_every_other_change(seed):
    rng, size, top = random.Random(seed), 45, (4, 1000)[seed % 2]
    mirror, side = Mirror(rng.random() < 0.3, rng.choice((0, top // 3)), resolution=1), seed // 2 % 2
    rows = {end: rng.sample(range(size), rng.choice((1, 5, 40))) for end in range(size)}

    def some(share):
        return [end for end in range(size) if rng.random() < share]

    def row_of(end):
        others = rng.choices(rows[end], k=8) if rng.random() < 0.15 else rows[end]
        costs = (None if rng.random() < 0.02 else rng.randint(-1, top + step) for _ in others)
        return [(*(end, other)[:: 1 - 2 * side], cost) for other, cost in zip(others, costs, strict=True)]

    for step in range(25):
        if rng.random() < 0.3:
            mirror.remove(some(0.05), some(0.05))
        mirror.add_agents(some(0.5 if step else 1), 2 if seed % 3 == 0 else None)
        mirror.add_tasks(some(0.5 if step else 1), rng.choice((None, None, top // 2)))
        for _ in range(2):
            mirror.set_arcs([arc for end in some(0.3 if step else 1) for arc in row_of(end)])
        if seed >= 12 and step == 15:
            mirror.forbid([(agent, task) for task, agent in mirror.world.plan.items()][:3])
        if rng.random() < 0.1:
            mirror.enter_trial()
        elif mirror.trials:
            mirror.leave_trial()
        mirror.solve()


@pytest.mark.parametrize("first", [0, 5, 2**40, 2**63 - 11])
def test_only_present_ids_are_found_among_ids_that_count_up(first):
    solver, ids = Solver(), first + np.arange(10)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    solver.remove_agents(ids[3:4])
    for absent in (first - 1, first - 10, first + 3, first + 10, -(2**63), 2**63 - 1):
        with pytest.raises(ValueError, match=f"there is no agent {absent};"):
            solver.set_arcs(np.array([absent]), ids[:1], np.ones(1))
        if absent != first + 3:
            with pytest.raises(ValueError, match=f"there is no task {absent};"):
                solver.set_arcs(ids[:1], np.array([absent]), np.ones(1))
    solver.solve()
    solver.add_agents([77])  # in the slot of the one that was removed
    solver.set_arcs(np.array([77, ids[9]]), ids[:2], np.ones(2))
    solver.solve()

    assert dict(zip(*solver.pairs(), strict=True)) == {77: ids[0], ids[9]: ids[1]}


def _read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "layout",
    [
        _read_only,
        lambda array: np.repeat(array, 2)[::2],
        lambda array: array[::-1].copy()[::-1],
        lambda array: array.astype(array.dtype.newbyteorder()),
        lambda array: np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1),
        lambda array: pickle.loads(pickle.dumps(array)),
        lambda array: array[:, None],
    ],
)
@pytest.mark.parametrize("kind", [np.float64, np.int64, np.uint64, np.float32])
def test_arrays_of_any_layout_mean_the_same(layout, kind):
    arguments = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), np.array([5, 1, 2, 7], kind)
    for odd in range(3):
        solver = Solver()
        solver.add_agents([0, 1])
        solver.add_tasks([0, 1])
        given = [layout(array.copy()) if index == odd else array for index, array in enumerate(arguments)]
        solver.set_arcs(*(array.reshape(given[odd].shape) for array in given))
        solver.solve()
        assert solver.total_cost == 3


def test_arrays_of_different_lengths_are_refused():
    solver, ids = Solver(), np.arange(3)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    for lengths in ((2, 3, 3), (3, 2, 3), (3, 3, 2)):
        with pytest.raises(ValueError, match="lengths differ"):
            solver.set_arcs(*(ids[:length] for length in lengths))


@pytest.mark.parametrize("hub_is_agent", [True, False])
def test_a_list_too_long_for_its_positions_to_be_stored_whole(hub_is_agent):
    rng, solver, others = np.random.default_rng(0), Solver(resolution=1), np.arange(40_000)
    costs, order = rng.permutation(len(others)).astype(float), 1 if hub_is_agent else -1
    add_hub, add_others = (solver.add_agents, solver.add_tasks)[::order]
    add_hub([0])
    add_others(others)
    solver.set_arcs(*(0, others)[::order], costs)
    for step in range(6):
        chosen = rng.choice(others, 3000, replace=False)
        costs[chosen] = np.where(rng.random(3000) < 0.7, np.inf, -rng.permutation(3000) - 3000 * step)
        for other in chosen[:50]:
            solver.set_arcs(*(0, other)[::order], costs[other])
        solver.set_arcs(*(0, chosen[50:])[::order], costs[chosen[50:]])
        (solver.remove_tasks if hub_is_agent else solver.remove_agents)(gone := [costs.argmin()])
        others, costs[gone] = np.setdiff1d(others, gone), np.inf
        solver.solve()
        solver.verify()

        assert solver.total_cost == costs.min()
