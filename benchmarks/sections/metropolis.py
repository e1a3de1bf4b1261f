"""Large networks: preparing and loading them, and a market on a million nodes."""

import math
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph

from matchstream.solver import Network, Solver
from matchstream.solver.network import cache_folder

from .. import cities, located, on_streets, timing
from ..cities import TICK, City
from ..resident import Growth, in_fresh_process, thirds
from ..results import Results
from ..rows import Figures, Options, Row, SkippedError, check_objective
from ..scenario import Objective
from ..streets import BLOCK_METRES, Streets, metropolis_file, metropolis_market
from ..text import duration, megabytes, number, table
from ..workloads import MAIN

NODES, SAMPLED_PAIRS = 1_000_000, 10
DRIVE_CYCLES, DRIVE_SHARE, DRIVE_METRES = 90, 0.2, 500


def file(options: Options) -> Path:
    return metropolis_file(options.scaled(NODES, 1000), options.seed)


def market(options: Options) -> City:
    main = MAIN.scaled(options.scale)
    return metropolis_market(options.scaled(NODES, 1000), main.agents, main.tasks, options.rng())


def read(path: Path, cache: str, clock: timing.Clock) -> Figures:
    os.environ["MATCHSTREAM_NETWORK_CACHE"], timing.clock, growth = cache, clock, Growth()
    seconds, network = timing.timed(Network.read, path)
    return {"seconds": seconds, "nodes": network.nodes, "bytes": growth.now(), "peak": growth.peak()}


def _preparing(label: str, path: Path) -> Figures:
    with tempfile.TemporaryDirectory() as cache:
        first, again = (
            in_fresh_process(on_streets.warm_up, read, path, cache, timing.clock) for _ in range(2)
        )
        shutil.copytree(cache, cache_folder(), dirs_exist_ok=True)
    return {"label": label, "first": first, "again": again}


def _preparing_graphml(options: Options) -> Figures:
    if options.graphml is None:
        raise SkippedError("needs --graphml FILE")
    return _preparing(options.graphml.name, options.graphml)


def _check_trips(city: City, solver: Solver, options: Options) -> None:
    """A table of all pairs would take hours, so `verify` proves the plan, and SciPy a sample of its costs."""
    streets, pairs = Streets(file(options)), np.column_stack(solver.pairs())
    for agent, task in options.rng(2).choice(pairs, SAMPLED_PAIRS):
        (tail, head), metres = streets.nearest(np.array([city.agents[agent], city.tasks[task]]))
        seconds = csgraph.dijkstra(streets.graph, indices=tail)[head] + metres.sum() / on_streets.SPEED
        found = solver.explain_task(task, 0).cost or 0
        check_objective("a trip against SciPy's", Objective(1, found), Objective(1, seconds), TICK)


def _cold(options: Options) -> Figures:
    city = market(options)
    return {"label": f"{city}, cold", **on_streets.cold(city, Network.read(file(options)))[0]}


def _moving(options: Options) -> Figures:
    city = market(options)
    label, moves = on_streets.wandering(city, "1-percent", options.rng(1))
    figures, solver = on_streets.moving(city, Network.read(file(options)), moves)
    if options.peers:
        _check_trips(city.after(moves), solver, options)
    return {"label": label, **figures}


def _drive(options: Options) -> Figures:
    city, network = market(options), Network.read(file(options))
    count = math.ceil(DRIVE_SHARE * len(city.agents))
    moves = list(cities.driving(city, count, DRIVE_CYCLES, DRIVE_METRES, options.rng(1)))
    growth, used = Growth(), []
    solver = on_streets.solve_cold(city, network)
    loaded = growth.now()
    for move in moves:
        located.react(solver, move)
        used.append(growth.now())
    solver.verify()
    return {"ends": len(city.agents) + len(city.tasks), "bytes": loaded, **thirds(used)}


def _driving(options: Options) -> Figures:
    Network.read(file(options))
    return in_fresh_process(on_streets.warm_up, _drive, options)


PREPARING: dict[str, Row] = {
    "metropolis/prepare-graphml": _preparing_graphml,
    "metropolis/prepare": lambda options: _preparing("The metropolis", file(options)),
}
SPEED: dict[str, Row] = {"metropolis/cold": _cold, "metropolis/1-percent": _moving}
ROWS: dict[str, Row] = {**PREPARING, **SPEED, "metropolis/drive": _driving}


def report(results: Results) -> str:
    def preparing(row: Figures) -> list[str]:
        first, again = row["first"], row["again"]
        times = duration(first["seconds"]), megabytes(first["peak"]), duration(again["seconds"])
        return [row["label"], f"{first['nodes']:,}", *times, f"{number(again['bytes'] / again['nodes'])} B"]

    drives = [
        [f"{number(row[key] / row['ends'] / 1000)} kB" for key in ("bytes", "first", "middle", "last")]
        for row in results.among(["metropolis/drive"])
    ]
    header = ["Network", "Nodes", "Reading and preparing", "Its peak", "From the cache", "Memory for a node"]
    return f"""## Large networks

The metropolis is a seeded grid with blocks of {BLOCK_METRES} m, in which every node is a crossing. It has
gaps, one-way streets, arterials, motorways and a river. Porto Alegre is \N{COPYRIGHT SIGN} OpenStreetMap
contributors, ODbL. Each network is read in a fresh process, with an empty cache and then with a full one.

{table(header, map(preparing, results.among(PREPARING)))}

On the metropolis, half of the ends are spread evenly and half lie in districts. Times are taken as on
[Manhattan's streets](#streets). `verify` proves each plan, and SciPy measures {SAMPLED_PAIRS} of its trips
again.

{table(on_streets.HEADER, map(on_streets.cells, results.among(SPEED)))}

This is the market's resident memory for each end, while in each of {DRIVE_CYCLES} cycles {DRIVE_SHARE:.0%} of
the cabs drive {DRIVE_METRES} m towards distant goals.

{table(["Loaded", "First third", "Middle third", "Last third"], drives)}"""
