"""Seeded traffic for the benchmarks' networks."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from matchstream.solver import Network, Solver

from .cities import City
from .streets import COLUMNS, Streets, generated_file

FACTORS = 0.8, 2.0
"""A changed edge takes a random multiple of its file's time, between these."""

Edges = list[tuple[int, int, float | None]]


class Report(NamedTuple):
    id: int
    edges: Edges


def with_ids(path: Path) -> Path:
    """A copy of a CSV network in which each node has its number in `Streets` as its id."""

    def table() -> pd.DataFrame:
        streets = Streets(path)
        edges = streets.graph.tocoo()
        rows = np.column_stack((streets.nodes[edges.row], streets.nodes[edges.col], edges.data))
        return pd.DataFrame(rows, columns=COLUMNS).assign(from_id=edges.row, to_id=edges.col)

    return generated_file(f"{path.stem}-{path.stat().st_size}-with-ids", table)


def edges_of(network: Network) -> pd.DataFrame:
    """A row for each pair of ids that has an edge, with the place at which that ends."""
    pieces = network._prepared.pieces
    keys, rows = np.unique(pieces.table["edge"], return_index=True)
    ids, first = pieces.ids.astype(np.int64), pieces.table[rows]
    return pd.DataFrame(
        {
            "from": ids[keys >> 32],
            "to": ids[keys & 0xFFFFFFFF],
            "seconds": first["seconds"] / first["share"],
            "head": first["head"],
        }
    )


def speeds(network: Network, count: float, steps: int, rng: np.random.Generator) -> list[Report]:
    """A feed that names so many edges, or that share of them. Each report replaces the last."""
    edges, reports = edges_of(network), []
    count = min(len(edges), count if isinstance(count, int) else round(count * len(edges)))
    for _ in range(steps):
        some = edges.iloc[np.sort(rng.choice(len(edges), count, replace=False))]
        seconds = (some["seconds"] * rng.uniform(*FACTORS, count)).round(1)
        reports.append(Report(0, list(zip(some["from"], some["to"], seconds, strict=True))))
    return reports


def closures(network: Network, city: City, steps: int, rng: np.random.Generator) -> list[Report]:
    """Each closes one more edge, which leads to some task's node and is not the only way there."""
    edges = edges_of(network)
    wanted = network.nearest_nodes(city.tasks, tasks=True)[0]
    edges = edges[edges["head"].isin(wanted) & edges["head"].duplicated()].drop_duplicates("head")
    chosen = edges.iloc[rng.choice(len(edges), min(steps, len(edges)), replace=False)]
    pairs = zip(chosen["from"], chosen["to"], strict=True)
    return [Report(number, [(tail, head, None)]) for number, (tail, head) in enumerate(pairs)]


def react(solver: Solver, report: Report) -> None:
    solver.set_traffic(report.id, report.edges)
    solver.solve()


def after(streets: Streets, reports: list[Report]) -> None:
    """Change the edges of streets whose numbers are the ids."""
    live = {report.id: report.edges for report in reports}
    for tail, head, seconds in (edge for edges in live.values() for edge in edges):
        streets.graph[tail, head] = np.inf if seconds is None else seconds
