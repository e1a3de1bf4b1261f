"""Travel between any two stops, against NumPy on straight lines and against SciPy on roads."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from matchstream.solver import Solver
from matchstream.solver.core import PLANE, SPHERE
from matchstream.solver.core.roads import EARTH_RADIUS, straight_lines

from .network.towns import Town, random_rows

AGENTS, TASKS, SPEED = 25, 20, 3.0


def new_solver(**options):
    """Its slots are the agents, and then the tasks."""
    solver = Solver(speed=SPEED, **options)
    solver.add_agents(range(AGENTS))
    solver.add_tasks(range(TASKS))
    return solver


def locate(solver, points):
    for move, places in ((solver.locate_agents, points[:AGENTS]), (solver.locate_tasks, points[AGENTS:])):
        move(range(len(places)), x=places[:, 0], y=places[:, 1])


def every_trip(solver, rng):
    """They are asked in a random order, so that no label stays pinned for long."""
    order = rng.permutation((AGENTS + TASKS) ** 2)
    seconds = solver._store.travel_seconds(*np.divmod(order, AGENTS + TASKS))
    return seconds[np.argsort(order)].reshape(AGENTS + TASKS, -1)


@pytest.mark.parametrize("on_roads", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_travel_answers_for_any_two_stops_as_they_move(on_roads, seed):
    rng = np.random.default_rng(seed)
    town = Town(random_rows(rng, 150))
    solver, points = new_solver(network=town.network if on_roads else None), np.zeros((AGENTS + TASKS, 2))
    for share in (1, 0.2, 0.2, 1):
        moved = rng.random(len(points)) < share
        points[moved] = rng.uniform(0, 1000, (moved.sum(), 2))
        locate(solver, points)
        solver.solve()
        expected = town.travel(points, points, SPEED) if on_roads else cdist(points, points) / SPEED
        assert np.allclose(expected, expected.T) != on_roads  # One-way streets make the direction matter.
        assert every_trip(solver, rng) == pytest.approx(expected)
        solver.verify()


def test_travel_knows_no_rule_and_finds_no_way_to_an_end_that_it_cannot_place():
    solver, rng = new_solver(reach=1), np.random.default_rng(0)
    assert np.isinf(every_trip(solver, rng)).all()
    solver.locate_tasks([0, 1], x=[0, 30], y=0)
    with pytest.warns(UserWarning, match="such pairs get no estimate"):
        solver.locate_tasks([2], lat=1, lon=1)
    seconds = every_trip(solver, rng)[AGENTS]
    assert seconds[AGENTS : AGENTS + 4].tolist() == [0, 30 / SPEED, np.inf, np.inf]


def test_python_measures_straight_lines_as_the_kernels_do():
    assert straight_lines(PLANE, [(1, 1)], [(4, 5), (1, 1)]).tolist() == [5, 0]
    angles = straight_lines(SPHERE, [(0, 179.5)], [(0, -179.5), (90, 0), (0, -0.5)]) / EARTH_RADIUS
    assert np.degrees(angles) == pytest.approx([1, 90, 180])
