"""`matchstream replay` of a large CSV file, against reading it with pandas and calling `Solver`."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

from .. import timing
from ..events import UNIT, ticks
from ..peers import check_total
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..scenario import Graph
from ..workloads import SMALL, Market

MARKET = Market("uniform", 100_000, 83_333)
REPEATS = 3
LEAST_SCALE = 0.5
"""On a smaller file the work would be lost in the start-up's noise."""
BY_HAND = """
import json, sys
import numpy, pandas
from matchstream.solver import Solver
arcs = pandas.read_csv(sys.argv[1])
(agents, agent_ids), (tasks, task_ids) = pandas.factorize(arcs.agent), pandas.factorize(arcs.task)
solver = Solver()
solver.add_agents(numpy.arange(len(agent_ids)))
solver.add_tasks(numpy.arange(len(task_ids)))
solver.set_arcs(agents, tasks, arcs.cost.to_numpy())
solver.solve()
print(json.dumps({"assigned": len(solver.pairs()[0]), "total_cost": solver.total_cost}))
"""
COMMANDS = {"replay": ["-m", "matchstream.worker.cli", "replay"], "pandas": ["-c", BY_HAND]}


def _write(graph: Graph, path: Path) -> Path:
    agents, tasks = (pd.Series(ids).astype(str) for ids in (graph.agents, graph.tasks))
    table = pd.DataFrame({"agent": "a" + agents, "task": "t" + tasks, "cost": graph.costs * UNIT})
    table.to_csv(path, index=False, float_format="%.6f")
    return path


def _best_of(command: list[str], path: Path) -> tuple[float, tuple[int, int]]:
    seconds, output = min(timing.timed_process([sys.executable, *command, str(path)]) for _ in range(REPEATS))
    plan = json.loads(output.splitlines()[-1])
    return seconds, (plan["assigned"], ticks(plan["total_cost"]))


def _csv(options: Options) -> Figures:
    """A command's time on a file of a few lines is its start-up, which is taken off."""
    graph = MARKET.scaled(max(options.scale, LEAST_SCALE)).graph(options.rng())
    figures: Figures = {"arcs": len(graph.costs)}
    plans = []
    with tempfile.TemporaryDirectory() as folder:
        large = _write(graph, Path(folder, "large.csv"))
        small = _write(SMALL.graph(options.rng()), Path(folder, "small.csv"))
        for name, command in COMMANDS.items():
            start_up, _ = _best_of(command, small)
            seconds, plan = _best_of(command, large)
            if seconds <= start_up:
                raise SkippedError("the start-up varies by more than the work takes; use a quieter machine")
            figures[name] = {"start_up": start_up, "work": seconds - start_up}
            plans.append(plan)
    check_equal("the replayed plan against the library's", *plans)
    if options.peers:
        check_total(graph, *plans[0])
    return figures


ROWS: dict[str, Row] = {"files/csv": _csv}
