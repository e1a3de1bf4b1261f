"""Live traffic: from an event to the optimal plan, against starting again with the changed network."""

import math
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import routingkit_cch as cch

from matchstream.solver import Network, Solver, warm_up
from matchstream.solver.network import follow_traffic, named_times, split_edges

from .. import on_streets, timing, traffic
from ..cities import TICK, City
from ..comparison import Comparison
from ..ours import Record
from ..peers import dense_peers
from ..resident import in_fresh_process
from ..results import Results
from ..rows import Figures, Options, Row, SkippedError
from ..streets import Streets, metropolis_file
from ..text import duration, factor, table
from ..timing import settled_heap, summarise, timed
from ..traffic import FACTORS, Report
from . import metropolis, streets

CHANGES: dict[str, tuple[str, float]] = {
    "closure": ("One closure", 0),
    "reopening": ("It opens again", 0),
    "1-percent": ("1% of edges change", 0.01),
    "3000-edges": ("3,000 edges change", 3000),
    "all": ("All edges change", 1.0),
}
TARGETS = {
    "manhattan": {"closure": 50, "reopening": None, "1-percent": 25, "all": 10},
    "porto-alegre": {"3000-edges": 5},
    "metropolis": {"closure": 20, "all": 4},
}
STEPS, METROPOLIS_STEPS = 10, 2
AGENTS, TASKS = 1200, 1000
SMALL_METROPOLIS = 40_000


def _graphml(options: Options) -> Path:
    if options.graphml is None:
        raise SkippedError("needs --graphml FILE")
    return options.graphml


def _manhattan_file(options: Options) -> Path:
    if options.streets is None:
        raise SkippedError("needs --streets FILE")
    return traffic.with_ids(options.streets)


def _follow(
    city: City, network: Network, key: str, steps: int, options: Options
) -> tuple[Figures, Solver, list[Report]]:
    warm_up()
    (label, count), solver = CHANGES[key], on_streets.solve_cold(city, network)
    if count:
        reports = traffic.speeds(network, count, steps, options.rng(1))
    else:
        reports = traffic.closures(network, city, steps, options.rng(1))
    if key == "reopening":
        for report in reports:
            traffic.react(solver, report)
        reports = [Report(report.id, []) for report in reports]
    with settled_heap():
        seconds = [timed(traffic.react, solver, report)[0] for report in reports]
    solver.verify()
    return {"label": label, "ours": summarise(seconds)}, solver, reports


def _manhattan(key: str, options: Options) -> Figures:
    city, path = streets.market(options)[0], _manhattan_file(options)
    figures, solver, reports = _follow(city, Network.read(path), key, STEPS, options)
    if options.peers:
        traffic.after(changed := Streets(path), reports)
        taken, seconds = timed(changed.table, city, on_streets.SPEED)
        ours = Record([figures["ours"]["mean"]], [streets.objective_of(solver)])
        peers = Comparison([np.rint(seconds / TICK)], lambda *_: ours, None, 3).heats(
            dense_peers(np.asarray)
        )[0]
        figures["again"] = taken + min(peer.get("mean", math.inf) for peer in peers.values())
    return figures


@cache
def _preparing(path: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return float(
            in_fresh_process(on_streets.warm_up, metropolis.read, path, folder, timing.clock)["seconds"]
        )


def _against_preparing(
    city: City, path: Path, network: Network, key: str, steps: int, options: Options
) -> Figures:
    figures = _follow(city, network, key, steps, options)[0]
    if options.peers:
        figures["again"] = _preparing(path) + timed(on_streets.solve_cold, city, network)[0]
    return figures


def _porto_alegre(key: str, options: Options) -> Figures:
    network, rng = Network.read(path := _graphml(options)), options.rng()
    agents, tasks = (
        rng.choice(network.edge_list()[0], options.scaled(count, 10)) for count in (AGENTS, TASKS)
    )
    return _against_preparing(
        City("Porto Alegre", agents, tasks, math.inf), path, network, key, STEPS, options
    )


def _metropolis(key: str, options: Options) -> Figures:
    network = Network.read(traffic.with_ids(path := metropolis.file(options)))
    return _against_preparing(metropolis.market(options), path, network, key, METROPOLIS_STEPS, options)


def _update_alone(label: str, path_of: Callable[[Options], Path], options: Options) -> Figures:
    warm_up()
    network = Network.read(path_of(options))
    pieces, (lat, lon) = network._prepared.pieces.table, network._prepared.coordinates.T.tolist()
    tails, heads = pieces["tail"].tolist(), pieces["head"].tolist()
    order = cch.compute_order_inertial(network.nodes, tails, heads, lat, lon)
    hierarchy = cch.CCH(order, tails, heads, False)
    figures: Figures = {"label": label, "nodes": network.nodes}
    for key, count in (("one", 1), ("all", 1.0)):
        store, ours, theirs = Solver(network=network)._store, [], []
        metric = cch.CCHMetric(hierarchy, np.rint(1000 * pieces["seconds"]).astype(int).tolist())
        updater = cch.CCHMetricPartialUpdater(hierarchy)
        for report in traffic.speeds(network, count, STEPS, options.rng(1)):
            times = named_times(network, *split_edges(report.edges))
            ours.append(timed(follow_traffic, store, network, [times])[0])
            weights = dict(
                zip(times.rows.tolist(), np.rint(1000 * times.seconds).astype(int).tolist(), strict=True)
            )
            if key == "one":
                theirs.append(timed(updater.apply, metric, weights)[0])
            else:
                theirs.append(timed(metric.reset, [weights[row] for row in range(len(pieces))])[0])
        figures[key] = {"ours": summarise(ours), "routingkit": summarise(theirs)}
    return figures


def _small_metropolis(options: Options) -> Path:
    return traffic.with_ids(metropolis_file(options.scaled(SMALL_METROPOLIS, 400), options.seed))


_MARKETS = {"manhattan": _manhattan, "porto-alegre": _porto_alegre, "metropolis": _metropolis}
_NAMES = {"manhattan": "Manhattan", "porto-alegre": "Porto Alegre", "metropolis": "The metropolis"}
UPDATES: dict[str, Row] = {
    "traffic/update-manhattan": partial(_update_alone, "Manhattan", _manhattan_file),
    "traffic/update-porto-alegre": partial(_update_alone, "Porto Alegre", _graphml),
    "traffic/update-grid": partial(_update_alone, "A small metropolis", _small_metropolis),
}
ROWS: dict[str, Row] = {
    f"traffic/{place}-{key}": partial(_MARKETS[place], key) for place, keys in TARGETS.items() for key in keys
} | UPDATES


def report(results: Results) -> str:
    plans = [
        [_NAMES[place], row["label"], duration(ours), duration(again), f"**{factor(again / ours)}**", aim]
        for place, targets in TARGETS.items()
        for key, target in targets.items()
        for row in results.among([f"traffic/{place}-{key}"])
        if "again" in row
        for ours, again, aim in [(row["ours"]["mean"], row["again"], factor(target) if target else "")]
    ]
    updates = [
        [
            row["label"],
            f"{row['nodes']:,}",
            *(duration(row[key][who]["mean"]) for key in ("one", "all") for who in ("ours", "routingkit")),
        ]
        for row in results.among(UPDATES)
    ]
    header = ["Network", "Nodes", "One edge: ours", "RoutingKit", "All edges: ours", "RoutingKit"]
    return f"""## Traffic

Our time runs from `set_traffic`, which gets a Python list of edges, to the optimal plan. A closure is of an
edge that leads to a task. A changed edge takes {FACTORS[0]:g} to {FACTORS[1]:g} times as long as in the file,
and each such report replaces the last. The markets are those of [Manhattan](#streets) and the
[metropolis](#large-networks). Porto Alegre has {AGENTS:,} cabs and {TASKS:,} rides at random nodes.

On Manhattan, starting again means a new table by SciPy's Dijkstra and then the fastest dense solver, whose
total is checked against ours. On the others it means reading and preparing the file, and our own cold solve.

{table(["Network", "Change", "Ours", "Starting again", "Speed-up", "Target"], plans)}

This is the update of the network alone, beside `routingkit-cch` on one thread. Its customizable hierarchy is
made for such updates. Ours is made for a market's many queries, and its time includes new labels.

{table(header, updates)}"""
