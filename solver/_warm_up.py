"""Takes tiny problems through everything, so that no real call waits for the compiler."""

import numpy as np

from . import network
from ._solver import Solver
from .core import Scale, Store, warm_up_levels
from .jit import compiling_ahead
from .matrix import linear_sum_assignment

_MATRIX_SIDE, _SHORTLISTED_ROWS = 32, 400


def warm_up() -> None:
    """Compile all of the library now, or load it from the cache, instead of at each part's first use."""
    with compiling_ahead():
        _use_solvers()
        linear_sum_assignment([[0]])
    # Products are hard enough to need the auction. So many are too slow as plain Python.
    linear_sum_assignment(np.outer(np.arange(_SHORTLISTED_ROWS), np.arange(_SHORTLISTED_ROWS)))


def _use_solvers() -> None:
    ids, solver = np.arange(_MATRIX_SIDE), Solver(network=network.warm_up())
    solver.add_agents(ids)
    solver.add_tasks(ids)
    agents, tasks = np.divmod(np.arange(len(ids) ** 2), len(ids))
    solver.set_arcs(agents, tasks, agents * tasks)
    solver.solve()
    with solver.trial():
        solver.set_arcs(0, 0, 1)
        solver.forbid(0, 1)
        solver.locate_agents(ids, x=0, y=1)
        solver.locate_tasks(ids, x=1, y=0)
        with solver.trial():
            solver.remove_tasks([0])
        solver.set_traffic("jam", [(0, 1, 2)])
        solver.solve()
    solver.remove_agents([0])
    _ = solver.solve().regions
    solver.verify()
    solver.explain_task(0)
    solver.intervals(1, 1)
    alone = Solver()
    alone.add_agents([0])
    alone.add_tasks([0])
    alone.set_arcs(0, 0, 1)
    alone.solve()
    alone.intervals(0, 0)  # which is infinite
    warm_up_levels(Store(Scale(1, maximize=False)))
