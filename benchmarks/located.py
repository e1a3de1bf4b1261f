"""A city solved from its locations, and the ways to the same optimum that store every pair."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from matchstream.solver import Correction, Solver, linear_sum_assignment

from . import cities, matrices
from .cities import TICK, TOLERANCE, City, Move
from .ours import Record
from .peers import DENSE, Attempt, Matrix, Peer, dense_peers, filled, matrix_objective, on_matrices, optimum
from .rows import check_objective
from .scenario import Objective
from .timing import settled_heap, timed

NEIGHBOURS = 10


class Moment(NamedTuple):
    """The city after these moves. With none, the problem is to solve it cold."""

    city: City
    moves: list[Move]

    def matrix(self) -> Matrix:
        return self.city.after(self.moves).matrix()


def moments(city: City, moves: list[Move]) -> list[Moment]:
    return [Moment(city, moves[: step + 1]) for step in range(len(moves))]


def objective(solver: Solver, city: City, tick: float = TICK) -> Objective:
    return Objective(len(city.tasks) - solver.unassigned, round(solver.total_cost / tick))


def solve_cold(city: City, penalty: float | None = None) -> tuple[Solver, Correction]:
    solver = Solver(resolution=TICK, reach=city.reach)
    agents, tasks = np.arange(len(city.agents)), np.arange(len(city.tasks))
    solver.add_agents(agents)
    solver.add_tasks(tasks, penalty)
    solver.locate_agents(agents, lat=city.agents[:, 0], lon=city.agents[:, 1])
    solver.locate_tasks(tasks, lat=city.tasks[:, 0], lon=city.tasks[:, 1])
    return solver, solver.solve()


def react(solver: Solver, move: Move) -> Correction:
    solver.locate_agents(move.agents, lat=move.places[:, 0], lon=move.places[:, 1])
    return solver.solve()


@cache
def warm_up() -> None:
    rng = np.random.default_rng(0)
    city = cities.districts("", 300, 300, rng)
    solver, _ = solve_cold(city)
    react(solver, *cities.wandering(city, 30, 1, rng))
    solver.verify()


def follow(problems: Sequence[Moment], between: Callable[[], None]) -> Record:
    warm_up()
    record, city = Record(), problems[0].city
    if problems[0].moves:
        solver, _ = solve_cold(city)
    with settled_heap():
        for _, moves in problems:
            between()
            if moves:
                seconds, correction = timed(react, solver, moves[-1])
            else:
                seconds, (solver, correction) = timed(solve_cold, city)
            record.add(seconds, objective(solver, city), correction)
    solver.verify()
    return record


def _store_every_pair(city: City) -> Callable[[], Solver]:
    costs = city.costs_from(city.agents)
    agents, tasks = np.nonzero(costs < math.inf)
    in_reach = costs[agents, tasks]

    def solve() -> Solver:
        solver = Solver(resolution=1)
        solver.add_agents(np.arange(len(city.agents)))
        solver.add_tasks(np.arange(len(city.tasks)))
        solver.set_arcs(agents, tasks, in_reach)
        solver.solve()
        return solver

    return solve


def _stored_cold(problems: Sequence[Moment]) -> Iterator[tuple[int, Attempt]]:
    city = problems[0].city
    solve = _store_every_pair(city)
    for position in range(len(problems)):
        yield position, Attempt(solve, partial(objective, city=city, tick=1))


def _stored_warm(problems: Sequence[Moment]) -> Iterator[tuple[int, Attempt]]:
    city = problems[0].city
    solver, places = _store_every_pair(city)(), city.agents.copy()

    def resend(*arcs: object) -> Solver:
        solver.set_arcs(*arcs)
        solver.solve()
        return solver

    for position, (_, moves) in enumerate(problems):
        moved, now = moves[-1]
        before, costs = city.costs_from(places[moved]), city.costs_from(now)
        places[moved] = now
        rows, tasks = np.nonzero(before != costs)
        solve = partial(resend, moved[rows], tasks, costs[rows, tasks])
        yield position, Attempt(solve, partial(objective, city=city, tick=1))


def _our_matrix(matrix: Matrix) -> Callable[[], object]:
    return partial(linear_sum_assignment, filled(matrix))


@cache
def warm_up_rivals() -> None:
    """Or the heat of one of our own ways would be spent on loading its kernels."""
    matrices.warm_up()
    rng = np.random.default_rng(0)
    city = cities.districts("", 300, 300, rng)
    for _, attempt in _stored_warm(moments(city, cities.wandering(city, 30, 1, rng))):
        attempt.solve()


OUTSIDE_PEERS = dense_peers(Moment.matrix)[::-1]
"""SciPy comes first, since it is the likeliest winner where some districts are short of cabs."""
OUR_MATRIX = Peer("our matrix solver", {"every pair": on_matrices(_our_matrix, Moment.matrix)})
STORED_COLD = Peer("our stored arcs", {"cold": _stored_cold})
STORED_WARM = Peer("our stored arcs", {"resending rows": _stored_warm}, warm=True)


def check_every_pair(city: City, found: Objective, penalty: float = math.inf) -> None:
    """Cross-check a plan with SciPy. With a `penalty` in ticks, `found.cost` includes those paid."""
    matrix = np.minimum(city.matrix(), penalty)
    expected = matrix_objective(matrix, DENSE["SciPy dense"]["rectangular"](matrix)())
    if penalty < math.inf:
        expected = Objective(found.served, expected.cost + penalty * (len(city.tasks) - expected.served))
    check_objective("our plan against SciPy's", found, expected, TOLERANCE)


def check_neighbours(city: City, solver: Solver) -> None:
    """For a city too large for a matrix: given our pairs and the nearest ones, pylmcf must do no better."""
    agents, tasks = np.hstack([solver.pairs(), city.nearest_agents(NEIGHBOURS)])
    expected = optimum(city.graph(agents, tasks))
    check_objective("our plan against pylmcf's", objective(solver, city), expected, TOLERANCE)
