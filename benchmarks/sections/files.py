"""`matchstream replay` and `solve` on large files, against reading them with pandas and calling `Solver`."""

import csv
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .. import timing
from ..events import UNIT, ticks
from ..peers import check_total
from ..results import Results
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..scenario import Graph
from ..text import duration, factor, table
from ..workloads import SMALL, Market

MARKET = Market("uniform", 100_000, 83_333)
LOCATED = 110_000, 90_000
CORNER, SPAN = (40.6, -74.0), (0.18, 0.237)
"""A square of 20 km, in degrees."""
SPEED = 8
REPEATS = 3
LEAST_SCALE = 0.5
"""On a smaller file the work would be lost in the start-up's noise."""
ARCS_BY_HAND = """
import json, sys
import numpy, pandas
from matchstream.solver import Solver
arcs = (pandas.read_csv if sys.argv[1].endswith(".csv") else pandas.read_parquet)(sys.argv[1])
(agents, agent_ids), (tasks, task_ids) = pandas.factorize(arcs.agent), pandas.factorize(arcs.task)
solver = Solver()
solver.add_agents(numpy.arange(len(agent_ids)))
solver.add_tasks(numpy.arange(len(task_ids)))
solver.set_arcs(agents, tasks, arcs.cost.to_numpy())
solver.solve()
print(json.dumps({"assigned": len(solver.pairs()[0]), "total_cost": solver.total_cost}))
"""
LOCATED_BY_HAND = f"""
import json, sys
import pandas
from matchstream.solver import Solver
agents, tasks = map(pandas.read_csv, sys.argv[1:])
solver = Solver(speed={SPEED})
solver.add_agents(agents.index)
solver.add_tasks(tasks.index)
solver.locate_agents(agents.index, lat=agents.lat, lon=agents.lon)
solver.locate_tasks(tasks.index, lat=tasks.lat, lon=tasks.lon)
solver.solve()
used, served = solver.pairs()
plan = pandas.DataFrame({{"task": tasks.id.array[served], "agent": agents.id.array[used]}})
plan.to_csv(sys.stdout, index=False)
print(json.dumps({{"assigned": len(plan), "total_cost": solver.total_cost}}))
"""
CLI = ["-m", "matchstream.worker.cli"]
ARC_COMMANDS = {"replay": [*CLI, "replay"], "pandas": ["-c", ARCS_BY_HAND]}
LOCATED_COMMANDS = {"solve": [*CLI, "solve", "--csv", f"--speed={SPEED}"], "pandas": ["-c", LOCATED_BY_HAND]}

Plan = tuple[int, int]
"""The number of pairs, and their total cost in ticks."""


def _plan_in(output: str) -> Plan:
    """It ends in a line of JSON with the totals, or else it is the plan as CSV."""
    lines = output.splitlines()
    if lines[-1].startswith("{"):
        totals = json.loads(lines[-1])
        return totals["assigned"], ticks(totals["total_cost"])
    costs = [ticks(float(row["cost"])) for row in csv.DictReader(lines) if row["agent"]]
    return len(costs), sum(costs)


def _write_arcs(graph: Graph, path: Path) -> list[Path]:
    agents, tasks = (pd.Series(ids).astype(str) for ids in (graph.agents, graph.tasks))
    arcs = pd.DataFrame({"agent": "a" + agents, "task": "t" + tasks, "cost": graph.costs * UNIT})
    if path.suffix == ".csv":
        arcs.to_csv(path, index=False, float_format="%.6f")
    else:
        arcs.round(6).to_parquet(path)
    return [path]


def _write_located(counts: list[int], stem: Path, rng: np.random.Generator) -> list[Path]:
    paths = [Path(f"{stem}-{side}.csv") for side in ("agents", "tasks")]
    for path, letter, count in zip(paths, "at", counts, strict=True):
        lat, lon = (CORNER + SPAN * rng.random((count, 2))).T
        ids = [f"{letter}{number}" for number in range(count)]
        pd.DataFrame({"id": ids, "lat": lat, "lon": lon}).to_csv(path, index=False, float_format="%.6f")
    return paths


def _best_of(command: list[str], paths: list[Path]) -> tuple[float, str]:
    return min(timing.timed_process([sys.executable, *command, *map(str, paths)]) for _ in range(REPEATS))


def _compare(commands: dict[str, list[str]], large: list[Path], small: list[Path]) -> tuple[Figures, Plan]:
    """A command's time on files of a few lines is its start-up, which is taken off."""
    figures, plans = {}, []
    for name, command in commands.items():
        start_up, _ = _best_of(command, small)
        seconds, output = _best_of(command, large)
        if seconds <= start_up:
            raise SkippedError("the start-up varies by more than the work takes; use a quieter machine")
        figures[name] = {"start_up": start_up, "work": seconds - start_up}
        plans.append(_plan_in(output))
    check_equal("the command's plan against the library's", *plans)
    return figures, plans[0]


def _arcs(suffix: str, options: Options) -> Figures:
    graph = MARKET.scaled(max(options.scale, LEAST_SCALE)).graph(options.rng())
    with tempfile.TemporaryDirectory() as folder:
        large = _write_arcs(graph, Path(folder, f"large.{suffix}"))
        small = _write_arcs(SMALL.graph(options.rng()), Path(folder, f"small.{suffix}"))
        figures, plan = _compare(ARC_COMMANDS, large, small)
    if options.peers:
        check_total(graph, *plan)
    return {"arcs": len(graph.costs), **figures}


def _located(options: Options) -> Figures:
    counts = [round(count * max(options.scale, LEAST_SCALE)) for count in LOCATED]
    with tempfile.TemporaryDirectory() as folder:
        large = _write_located(counts, Path(folder, "large"), options.rng())
        small = _write_located([SMALL.agents, SMALL.tasks], Path(folder, "small"), options.rng())
        figures, _ = _compare(LOCATED_COMMANDS, large, small)
    return {"rows": sum(counts), **figures}


ROWS: dict[str, Row] = {
    "files/csv": partial(_arcs, "csv"),
    "tables/parquet": partial(_arcs, "parquet"),
    "tables/located": _located,
}


def report(results: Results) -> str:
    def cells(label: str, ours: Figures, by_hand: Figures) -> list[str]:
        return [
            label,
            duration(ours["work"]),
            duration(by_hand["work"]),
            factor(ours["work"] / by_hand["work"]),
        ]

    parquet, located = results["tables/parquet"], results["tables/located"]
    rows = [
        cells(f"`replay` of {parquet['arcs']:,} arcs in Parquet", parquet["replay"], parquet["pandas"]),
        cells(
            f"`solve --csv` of {located['rows']:,} located agents and tasks",
            located["solve"],
            located["pandas"],
        ),
    ]
    return f"""## Other large files

These are timed as the CSV file of arcs is, without their start-up. The located agents and tasks are in two
CSV files, and both ways print the plan as CSV.

{table(["File", "matchstream", "pandas and `Solver`", "Ratio"], rows)}"""
