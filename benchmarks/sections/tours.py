"""The branch and bound of docs/examples/tours.py, as printed and with each node solved afresh."""

import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linear_sum_assignment

from matchstream.solver import Solver

from ..rows import Figures, Options, Row, check_equal
from ..scenario import Ints
from ..timing import summarise, timed

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "tours.py"
CITIES, PROBLEMS = 100, 5
LIMIT_SECONDS = 180

Matrix = NDArray[np.float64]
Pairs = tuple[Ints, Ints]


def _with_scipy(costs: Matrix) -> Pairs:
    try:
        agents, tasks = linear_sum_assignment(costs)
    except ValueError:  # No complete matching.
        return np.empty(0, np.int64), np.empty(0, np.int64)
    return agents, tasks


def _with_new_solver(costs: Matrix) -> Pairs:
    solver, cities = Solver(), np.arange(len(costs))
    solver.add_agents(cities)
    solver.add_tasks(cities)
    agents, tasks = np.nonzero(costs < math.inf)
    solver.set_arcs(agents, tasks, costs[agents, tasks])
    solver.solve()
    return solver.pairs()


class Afresh:
    """As much of `Solver` as the search uses, with nothing kept between solves but the costs."""

    def __init__(self, assign: Callable[[Matrix], Pairs], cities: int) -> None:
        self._assign = assign
        self._costs = np.full((cities, cities), math.inf)
        self._pairs: Pairs = np.empty(0, np.int64), np.empty(0, np.int64)

    def add_agents(self, ids: ArrayLike) -> None:
        """The matrix has them all already."""

    add_tasks = add_agents

    def set_arcs(self, agents: Any, tasks: Any, costs: ArrayLike) -> None:
        self._costs[agents, tasks] = costs

    def solve(self) -> None:
        self._pairs = self._assign(self._costs)

    def pairs(self) -> Pairs:
        return self._pairs

    @property
    def total_cost(self) -> float:
        return float(self._costs[self._pairs].sum())

    @property
    def unassigned(self) -> int:
        return len(self._costs) - len(self._pairs[0])

    @property
    def objective(self) -> float:
        return math.inf if self.unassigned else self.total_cost

    @contextmanager
    def trial(self) -> Iterator[None]:
        saved = self._costs.copy(), self._pairs
        try:
            yield
        finally:
            self._costs, self._pairs = saved


def _search(solver: Callable[[], object]) -> Callable[[Matrix], tuple[float, int]]:
    names: dict[str, Any] = {}
    exec(EXAMPLE.read_text(encoding="utf-8"), names)
    names["Solver"] = solver
    search: Callable[[Matrix], tuple[float, int]] = names["shortest_tour"]
    return search


@contextmanager
def _time_limit() -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise TimeoutError(f"branch and bound did not end within {LIMIT_SECONDS} s")

    previous = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(LIMIT_SECONDS)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)


@_time_limit()
def _tours(options: Options) -> Figures:
    cities, rng = options.scaled(CITIES, 12), options.rng()
    searches = {
        "trial()": _search(Solver),
        "afresh, with a new Solver": _search(partial(Afresh, _with_new_solver, cities)),
        "afresh, with SciPy": _search(partial(Afresh, _with_scipy, cities)),
    }
    seconds: dict[str, list[float]] = {way: [] for way in searches}
    nodes = []
    # The first problem only warms up. Costs are from a wide range, so that no tie makes the searches part.
    for _ in range(1 + PROBLEMS):
        costs = rng.integers(1, 10**7, (cities, cities)).astype(np.float64)
        found = {way: timed(search, costs.copy()) for way, search in searches.items()}
        for way, (taken, answer) in found.items():
            check_equal(f"length and nodes {way}", answer, found["trial()"][1])
            seconds[way].append(taken)
        nodes.append(found["trial()"][1][1])
    ways = {way: summarise(taken[1:]) for way, taken in seconds.items()}
    return {"cities": cities, "nodes": float(np.mean(nodes[1:])), "ways": ways}


ROWS: dict[str, Row] = {"what-if/tours": _tours}
