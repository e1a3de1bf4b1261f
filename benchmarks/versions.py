"""What is timed under both the release and the working tree. Run as `python -m benchmarks.versions WHAT`.

It prints seconds of CPU time as JSON, so that two can run side by side.
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np

import matchstream.solver


def _seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def _first_solve() -> None:
    solver = matchstream.solver.Solver()
    solver.add_agents([0, 1])
    solver.add_tasks([0, 1])
    solver.set_arcs([0, 0, 1], [0, 1, 0], [1, 2, 3])
    solver.solve()


def _first_located_solve() -> None:
    solver = matchstream.solver.Solver()
    solver.add_agents([0])
    solver.add_tasks([0])
    solver.locate_agents([0], lat=[1], lon=[1])
    solver.locate_tasks([0], lat=[2], lon=[2])
    solver.solve()


def library() -> dict[str, float]:
    seconds = {"library": _seconds(_first_solve)}
    if assign := getattr(matchstream.solver, "linear_sum_assignment", None):
        seconds["locations"] = _seconds(_first_located_solve)
        seconds["matrices"] = _seconds(lambda: assign(np.random.default_rng(0).random((500, 500))))
    return seconds


def worker() -> dict[str, float]:
    from matchstream.worker.engine import warm_up

    return {"worker": _seconds(warm_up)}


def solves(scale: str, seed: str) -> dict[str, float]:
    """Rows that use nothing newer than the release, back to back."""
    from . import ours, timing, workloads
    from .peers import Problem
    from .scenario import Scenario

    timing.clock, rng = timing.CPU, np.random.default_rng(int(seed))
    main = workloads.MAIN.scaled(float(scale))
    balanced = workloads.Market("uniform", main.tasks, main.tasks)
    graph, even = main.graph(rng), balanced.graph(rng)
    scenarios = {
        f"{main}, cold": [Scenario.fixed(graph) for _ in range(8)],
        f"{balanced}, cold": [Scenario.fixed(even) for _ in range(3)],
        f"{main}, 1 agent": [workloads.repriced(graph, 1, 1000, rng)],
        f"{main}, 1% of agents": [workloads.repriced(graph, 1 + main.agents // 100, 200, rng)],
        f"{main}, 10% of agents": [workloads.repriced(graph, main.agents // 10, 60, rng)],
        f"{balanced}, 1% of agents": [workloads.repriced(even, 1 + balanced.agents // 100, 100, rng)],
        f"{main}, every cost": [workloads.repriced(graph, main.agents, 6, rng)],
        f"{main}, 1% come and go": [workloads.turnover(main, 0.01, 20, rng)],
    }
    return {
        label: float(np.mean(ours.follow([Problem(each, min(1, each.steps), 0) for each in group]).seconds))
        for label, group in scenarios.items()
    }


if __name__ == "__main__":
    measure: Callable[..., dict[str, float]] = {"library": library, "worker": worker, "solves": solves}[
        sys.argv[1]
    ]
    print(json.dumps({"source": matchstream.solver.__file__, "seconds": measure(*sys.argv[2:])}))
