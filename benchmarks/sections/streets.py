"""The rush hour on Manhattan's streets: speed, and what straight lines and the nearest few lose."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from matchstream.solver import Network, Solver

from .. import on_streets
from ..cities import TICK, City
from ..comparison import Comparison
from ..on_streets import MOVES, SPEED
from ..ours import Record
from ..peers import Matrix, dense_peers
from ..results import Results
from ..rows import Figures, Options, Row, SkippedError, check_objective
from ..scenario import Ints, Objective
from ..streets import Flow, Streets
from ..text import duration, factor, number, table
from ..timing import summarise, timed
from .located import NEAREST, city_named

NEAR_METRES = 150
AT_ONCE = 1e12
"""A speed at which the way to a node costs nothing."""


@cache
def market(options: Options) -> tuple[City, Network, Streets]:
    if options.streets is None:
        raise SkippedError("needs --streets FILE")
    city, streets = city_named("rush-hour", options), Streets(options.streets)
    agents, tasks = (side[streets.nearest(side)[1] <= NEAR_METRES] for side in (city.agents, city.tasks))
    return replace(city, agents=agents, tasks=tasks, reach=math.inf), Network.read(options.streets), streets


def objective_of(solver: Solver) -> Objective:
    return Objective(len(solver.pairs()[0]), round(solver.total_cost / TICK))


def _check(solver: Solver, seconds: Matrix) -> None:
    ticks = np.rint(seconds / TICK)
    expected = Objective(min(ticks.shape), ticks[linear_sum_assignment(ticks)].sum())
    check_objective("our plan against SciPy's", objective_of(solver), expected, 3)


def _cold(options: Options) -> Figures:
    city, network, streets = market(options)
    figures, solver = on_streets.cold(city, network)
    if options.peers:
        figures["table"], seconds = timed(streets.table, city, SPEED)
        ours = Record([figures["ours"]["mean"]], [objective_of(solver)])
        comparison = Comparison([np.rint(seconds / TICK)], lambda *_: ours, None, 3)
        figures["peers"] = comparison.heats(dense_peers(np.asarray))[0]
    return {"label": f"{city}, cold", **figures}


def _moving(key: str, options: Options) -> Figures:
    city, network, streets = market(options)
    label, moves = on_streets.wandering(city, key, options.rng(1))
    figures, solver = on_streets.moving(city, network, moves)
    if options.peers and key == "20-percent":
        _check(solver, streets.table(city.after(moves), SPEED))
    return {"label": label, **figures}


def _against_flow(key: str, options: Options) -> Figures:
    city, network, streets = market(options)
    if key == "cold":
        label, (figures, solver) = "cold", on_streets.cold(city, network, AT_ONCE)
        flows = [Flow(streets, city) for _ in range(on_streets.COLD_REPEATS)]
        flow, seconds = flows[0], [timed(one.with_cabs(city.agents))[0] for one in flows]
    else:
        label, moves = on_streets.wandering(city, key, options.rng(1))
        figures, solver = on_streets.moving(city, network, moves, AT_ONCE)
        flow, places, seconds = Flow(streets, city), city.agents.copy(), []
        flow.with_cabs(places)()
        for move in moves:
            places[move.agents] = move.places
            seconds.append(timed(flow.with_cabs(places))[0])
    check_objective(
        "our plan against pylmcf's", objective_of(solver), Objective(len(city.tasks), flow.ticks), 0
    )
    return {"label": label, "ours": figures["ours"], "flow": summarise(seconds)}


def _with_nearest(seconds: Matrix, count: int) -> tuple[Ints, Ints]:
    solver, tasks = Solver(resolution=TICK), np.arange(len(seconds))[:, None]
    nearest = np.argsort(seconds, axis=1, kind="stable")[:, :count]
    solver.add_agents(np.arange(seconds.shape[1]))
    solver.add_tasks(tasks.ravel())
    solver.set_arcs(nearest, tasks, seconds[tasks, nearest])
    solver.solve()
    return solver.pairs()


def _plans(options: Options) -> Figures:
    city, network, streets = market(options)
    seconds = streets.table(city, SPEED)
    plans = {
        "Every pair, by road": on_streets.solve_cold(city, network).pairs(),
        "Every pair, by straight lines": on_streets.solve_cold(city, None).pairs(),
        **{f"The nearest {count} by road": _with_nearest(seconds, count) for count in NEAREST},
    }
    return {
        name: {"served": len(tasks), "seconds": float(seconds[tasks, agents].mean())}
        for name, (agents, tasks) in plans.items()
    } | {"names": list(plans)}


SPEED_ROWS: dict[str, Row] = {"streets/cold": _cold} | {
    f"streets/{key}": partial(_moving, key) for key in MOVES
}
FLOW_ROWS: dict[str, Row] = {f"streets/flow-{key}": partial(_against_flow, key) for key in ("cold", *MOVES)}
ROWS: dict[str, Row] = {**SPEED_ROWS, **FLOW_ROWS, "streets/plans": _plans}


def _against_table(row: Figures) -> str:
    name, peer = min(row["peers"].items(), key=lambda item: item[1].get("mean", math.inf))
    ratio = factor((row["table"] + peer["mean"]) / row["ours"]["mean"])
    return (
        f"A full table by SciPy's Dijkstra takes {duration(row['table'])}, and the fastest dense solver, "
        f"{name}, {duration(peer['mean'])} more. Together that is **{ratio}** our cold time."
    )


def report(results: Results) -> str:
    speeds = results.among(SPEED_ROWS)
    flows = [
        [row["label"], duration(ours), duration(flow), f"**{factor(flow / ours)}**"]
        for row in results.among(FLOW_ROWS)
        for ours, flow in [(row["ours"]["mean"], row["flow"]["mean"])]
    ]
    plans = [
        [name, f"{row[name]['served']:,}", f"{number(row[name]['seconds'])} s"]
        for row in results.among(["streets/plans"])
        for name in row["names"]
    ]
    return f"""## Streets

The market is those ends of the [rush hour](#locations) that lie within {NEAR_METRES} m of a node of
Manhattan's streets (\N{COPYRIGHT SIGN} OpenStreetMap contributors, ODbL), with no reach. The way to a node is
covered at {SPEED:g} m/s. The network is prepared beforehand, and a cold solve includes finding the ends'
nodes. Cabs move by 50 m. Times are means, taken in turns with the same ends and moves on straight lines.

{table(on_streets.HEADER, map(on_streets.cells, speeds))}

{"".join(_against_table(row) for row in speeds if "peers" in row)}

Without any rule on pairs, such as skills, bars, delays or a switch cost, the market is one flow over the
streets themselves, which pylmcf solves, starting from its last basis after a move. Here both sides count only
the seconds between nearest nodes. pylmcf is given those nodes, and is not timed for splitting its flow into
pairs.

{table(["Change", "Ours", "One flow", "Our speed-up"], flows)}

Each plan below serves as many rides as its arcs allow. Its trips are then measured by road.

{table(["Plan", "Rides served", "Mean time to a pickup"], plans)}"""
