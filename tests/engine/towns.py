"""Small networks as the text of a CSV file, so that a golden fixture can hold them."""

import functools
import math
import random
import tempfile
from pathlib import Path

from matchstream.solver import Network
from tests.traffic import Edge


def place(x, y, in_degrees):
    """A unit is about a metre. In degrees, the origin is on the date line."""
    return {"lat": 10 + y / 1e5, "lon": math.copysign(180, x) - x / 1e5} if in_degrees else {"x": x, "y": y}


def as_csv(edges, in_degrees=False, nodes=None):
    """Each edge is (x, y), (x, y) and seconds. With `nodes`, a node's id is its index among them."""
    header = [f"{end}_{axis}" for end in ("from", "to") for axis in place(0, 0, in_degrees)]
    rows = [[*header, "seconds", *(("from_id", "to_id") if nodes else ())]]
    for *ends, seconds in edges:
        coordinates = (value for end in ends for value in place(*end, in_degrees).values())
        rows.append([*coordinates, seconds, *(map(nodes.index, ends) if nodes else ())])
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def random_town(seed, in_degrees):
    """One-way streets, of which some are free or far quicker than their length. All nodes are on one ring."""
    rng = random.Random(seed)
    nodes = [(rng.uniform(-50, 50), rng.uniform(-50, 50)) for _ in range(24)]
    pairs = [*zip(nodes, nodes[1:] + nodes[:1], strict=True), *(rng.sample(nodes, 2) for _ in range(50))]
    edges = [(*pair, round(math.dist(*pair) * rng.choice((0, 0.1, 0.5, 0.5, 1, 2)), 3)) for pair in pairs]
    return as_csv(edges, in_degrees, nodes)


@functools.cache
def edges_of(text):
    """As traffic sees them."""
    header, *lines = text.split()
    order, rows = -1 if "lat" in header else 1, [line.split(",") for line in lines]
    numbers = [tuple(map(float, row[:5])) for row in rows]
    return [
        Edge(tuple(row[5:]), at[:2][::order], at[2:4][::order], at[4])
        for row, at in zip(rows, numbers, strict=True)
    ]


@functools.cache
def read(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "town.csv")).write_text(text)
        return Network.read(path)
