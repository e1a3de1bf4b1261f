"""Skewed markets, each against the even city of its size and against the peers that can hold it."""

from dataclasses import replace
from functools import partial

import numpy as np

from .. import runners, shapes, skewed
from ..instances import Instance
from ..ours import Record
from ..peers import peers_for, problems_of
from ..results import Results
from ..rows import Figures, Options, Row
from ..scenario import Scenario, Stays
from ..text import table

MARKETS: dict[str, tuple[str, shapes.Shape, int]] = {
    "even": ("Even", shapes.even, 30_000),
    "rare-skill": ("30% of tasks need a skill that 1% of agents have", shapes.rare_skill, 30_000),
    "windows": ("`decide_by` in 1 to 6 minutes, `available_at` within an hour", shapes.windows, 30_000),
    "many-skills": ("Each task needs one of 250 skills, and each agent has 3", shapes.many_skills, 30_000),
    "depots": ("Depots with just enough room; the change closes one", shapes.depots, 20_000),
    "parked": ("The agents are parked at five points", shapes.parked, 15_000),
    "stadium": ("Half of the tasks are at a stadium", shapes.stadium, 6000),
    "stadium-large": ("Half of the tasks are at a stadium", shapes.stadium, 30_000),
    "two-towns": ("Towns 100 km apart, with agents 70/30 and tasks 30/70", shapes.two_towns, 6000),
    "road": ("100 km of road, with the tasks shifted by 30 km", shapes.road, 3000),
}


def _against_flows(name: str, series: list[Instance], record: Record) -> Figures:
    first = series[0]
    if name == "parked":
        lots = shapes.PARKING_LOTS
        first = replace(first, agents=first.agents[:lots], max_tasks=len(first.agents) // lots)
    graph = first.graph()
    [cold] = problems_of(Scenario.fixed(graph))
    figures = skewed.against(first, record, 0, cold, peers_for(cold))
    if name == "depots":
        agents = Stays.permanent(graph.agent_count)
        agents.leaves[-1] = 1
        [closing] = problems_of(Scenario(graph, 1, agents, Stays.permanent(graph.task_count)))
        figures |= skewed.against(
            first, record, 1, closing, [peer for peer in peers_for(closing) if peer.warm]
        )
    return figures


def _market(name: str, options: Options) -> Figures:
    label, shape, tasks = MARKETS[name]
    tasks = options.scaled(tasks, 100)
    series = skewed.moving(shape, tasks, options)
    first, runner = series[0], runners.runner_for(series[0])
    if name == "depots":
        series = [first, replace(first, agents=first.agents[:-1])]
    record, peers = skewed.follow(runner, series, options), {}
    if options.peers and record:
        if name in ("depots", "parked"):
            peers = _against_flows(name, series, record)
        else:
            peers = skewed.against_dense(first, record, ["SciPy dense", "laprust"])
    spare = 1 if np.isclose(len(first.agents), tasks, rtol=0.05) else shapes.SPARE
    base = skewed.even_times(runner, tasks, spare, options)
    return {"label": label, "size": str(first), "ours": skewed.times(record), "base": base, "peers": peers}


ROWS: dict[str, Row] = {f"skew/{name}": partial(_market, name) for name in MARKETS}


def report(results: Results) -> str:
    def cells(row: Figures) -> list[str]:
        times = skewed.ratio(row, "cold"), skewed.ratio(row, "change")
        return [row["label"], row["size"], *times, skewed.peer_times(row["peers"]) or "not run"]

    return f"""## Skewed markets

Unless a row says otherwise, points are uniform in a 20 km square, the speed is 8, and there is no reach or
penalty. The stadium's crowd has a standard deviation of 100 m. A change moves 1% of each side to new
places of the same kind, and the mean of {skewed.CHANGES} counts. In brackets is the ratio to the *even*
city with as many tasks, measured in the same run. It has a fifth more agents than tasks, or equally many
where the row does. Rows with skills or windows run in the engine, as does their even city, and the others
in the library.

{table(["Market", "Size", "Cold", "A change", "Peers"], map(cells, results.among(ROWS)))}

Peers get every pair's cost and solve the cold market once, for at most {skewed.PEER_LIMIT:g} s. Warm
pylmcf closes the depot. The flow solvers get the parked agents as five with a `max_tasks`. No dense peer
is run on more than {skewed.MOST_CELLS:,} pairs. Every plan passes `verify()`, its total is computed again
in NumPy, and each peer that finishes must agree, to within a microsecond for each task. Our side is
stopped once a row's solves and checks have taken {skewed.OUR_LIMIT:g} s."""
