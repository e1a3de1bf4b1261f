"""Estimated arcs, compared after every batch with SciPy on the complete graph."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from matchstream.solver import CertificateError, Solver

from .mirror import Mirror
from .oracle import plan_of

PLANE, SPHERE = ("x", "y"), ("lat", "lon")

# The names of the coordinates, a typical distance, and where an end of a side may be.
LAYOUTS = {
    "square": (PLANE, 300, lambda rng, side: (rng.uniform(0, 1000), rng.uniform(0, 1000))),
    "few points": (PLANE, 3, lambda rng, side: (3 * rng.randint(0, 1), 4 * rng.randint(0, 1))),
    "two towns": (PLANE, 5000, lambda rng, side: (rng.gauss(5000 * side, 100), rng.gauss(0, 100))),
    "date line": (SPHERE, 900, lambda rng, side: (rng.gauss(-17, 0.01), (rng.gauss(0, 0.01) % 360) - 180)),
    "pole": (SPHERE, 900, lambda rng, side: (min(90, rng.gauss(89.995, 0.01)), rng.uniform(-180, 180))),
    "globe": (
        SPHERE,
        6e6,
        lambda rng, side: (rng.uniform(-90, 90), rng.choice((180, -180, rng.uniform(-180, 180)))),
    ),
}


@pytest.mark.filterwarnings("ignore:some ends have lat")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_optimal_over_every_pair(layout, seed):
    rng, scale = random.Random(f"{layout} {seed}"), LAYOUTS[layout][1]
    sizes = ((70, 45), (45, 70), (24, 24))[seed % 3]
    reach = (math.inf, scale, math.inf, 0 if seed > 6 else scale / 2)[seed % 4]
    mirror = Mirror(
        rng.random() < 0.3, rng.choice((0, 0, int(scale // 10) + 1)), reach, rng.choice((1, 0.7, 8)), 1
    )
    change_at_random(mirror, rng, sizes, LAYOUTS[layout])


def change_at_random(mirror, rng, sizes, layout):
    names, scale, somewhere = layout
    has_capacities, has_extras, has_arcs = (rng.random() < 0.4 for _ in range(3))

    def some(side, share):
        return [end for end in range(sizes[side]) if rng.random() < share]

    def pairs(count):
        planned = [(agent, task) for task, agent in mirror.world.plan.items() if rng.random() < 0.05]
        return planned + [(rng.randrange(sizes[0]), rng.randrange(sizes[1])) for _ in range(count)]

    for step in range(16):
        share = rng.choice((0.02, 0.1, 0.4)) if step else 1
        mirror.remove(some(0, share / 3), some(1, share / 3))
        arrivals = some(0, share), some(1, share)
        mirror.add_agents(arrivals[0], rng.randint(0 if step else 2, 3) if has_capacities else None)
        mirror.add_tasks(arrivals[1], rng.choice((None, None, int(scale))))
        for side in (0, 1):
            places = {
                end: (*somewhere(rng, side), has_extras * rng.uniform(-0.2, 1) * scale)
                for end in arrivals[side] + some(side, share / 2)
            }
            mirror.locate(side, names, places)
            mirror.locate(side, (), dict.fromkeys(some(side, 0.01), ()))
            mirror.locate(
                side, SPHERE if names == PLANE else PLANE, dict.fromkeys(some(side, 0.005), (1, 1, 0))
            )
        if has_arcs:
            mirror.set_arcs([(*pair, rng.choice((None, rng.randint(0, int(scale))))) for pair in pairs(30)])
            mirror.set_arcs([(*pair, None) for pair in mirror.world.costs if rng.random() < 0.1])
            mirror.forbid(pairs(5))
        if rng.random() < 0.2:
            mirror.enter_trial()
        elif rng.random() < 0.4 and mirror.trials:
            mirror.leave_trial()
        if rng.random() < 0.85:
            mirror.solve()
            side = rng.randrange(2)
            ends = list((mirror.world.agents, mirror.world.tasks)[side])
            if ends and (sizes[0] < 30 or step == 15):
                mirror.check_margins(side, rng.choice(ends), rng.choice((1, 5, 99)))
        mirror.check_plan_is_the_last_solved()


def located(agents, tasks, **options):
    solver = Solver(**options)
    solver.add_agents(range(len(agents)))
    solver.add_tasks(range(len(tasks)))
    solver.locate_agents(range(len(agents)), x=np.asarray(agents)[:, 0], y=np.asarray(agents)[:, 1])
    solver.locate_tasks(range(len(tasks)), x=np.asarray(tasks)[:, 0], y=np.asarray(tasks)[:, 1])
    solver.solve()
    solver.verify()
    return solver


@pytest.mark.parametrize(("agents", "tasks", "apart"), [(900, 800, 0), (700, 900, 1000), (600, 600, 50_000)])
def test_a_city_stays_optimal_and_sparse_on_a_long_drive(agents, tasks, apart):
    rng = np.random.default_rng(agents)
    cabs, riders = rng.normal(0, 2000, (agents, 2)), rng.normal(apart, 1000, (tasks, 2))
    solver = located(cabs, riders, resolution=0.01)
    for step in range(60):
        moving = rng.choice(agents, (1, 10, agents // 5)[step % 3], replace=False)
        cabs[moving] += rng.normal(0, (50, 2000)[step % 2], (len(moving), 2))
        solver.locate_agents(moving, x=cabs[moving, 0], y=cabs[moving, 1])
        solver.solve()
        solver.verify()
        assert solver._store.estimate_count < 30 * (agents + tasks)
    costs = np.rint(100 * cdist(cabs, riders))
    assert solver.total_cost == costs[linear_sum_assignment(costs)].sum() / 100


def test_thousands_of_ends_at_one_point_need_few_arcs():
    solver = located(np.zeros((3000, 2)), np.full((3000, 2), (3, 4)))
    assert (solver.total_cost, solver.unassigned) == (15_000, 0)
    assert solver._store.estimate_count < 30 * 6000


def test_a_sent_arc_replaces_the_estimate_until_it_is_removed():
    solver = located([(0, 0)], [(30, 40)], speed=10)
    totals = [solver.total_cost]
    for cost in (70, None):
        solver.set_arcs(0, 0, cost)
        solver.solve()
        totals.append(solver.total_cost)
    assert totals == [5, 70, 5]


def test_a_forbidden_pair_stays_so_until_an_end_is_removed():
    solver = located([(0, 0), (9, 0)], [(1, 0)])
    solver.forbid(0, 0)
    solver.set_arcs(0, 0, 0)
    solver.solve()
    assert plan_of(solver) == {0: 1}
    solver.remove_agents([0])
    solver.add_agents([0])
    solver.locate_agents([0], x=0, y=0)
    solver.solve()
    assert plan_of(solver) == {0: 0}


def test_degrees_give_metres_on_the_great_circle():
    solver = Solver()
    solver.add_agents([0])
    solver.add_tasks([0])
    solver.locate_agents([0], lat=90, lon=10)
    solver.locate_tasks([0], lat=0, lon=-70)
    solver.solve()
    assert solver.total_cost == pytest.approx(6_371_008.8 * math.pi / 2, abs=1e-6)


def test_mixed_coordinates_warn_once():
    solver = located([(0, 0)], [(1, 0)])
    with pytest.warns(UserWarning, match="others x and y") as caught:
        for _ in range(2):
            solver.locate_agents([0], lat=0, lon=1)
    assert [warning.filename for warning in caught] == [__file__]


def test_verify_looks_at_pairs_that_are_not_stored():
    rng = np.random.default_rng(0)
    solver = located([*rng.random((50, 2)), (900, 900)], rng.random((20, 2)))
    locations = solver._store.graph.space.locations
    locations["x"][50], locations["y"][50] = locations["x"][60], locations["y"][60]
    with pytest.raises(CertificateError, match="would improve the plan"):
        solver.verify()
