"""Small networks as the text of a CSV file, so that a golden fixture can hold them."""

import functools
import math
import random
import tempfile
from pathlib import Path

from matchstream.solver import Network


def place(x, y, in_degrees):
    """A unit is about a metre. In degrees, the origin is on the date line."""
    return {"lat": 10 + y / 1e5, "lon": math.copysign(180, x) - x / 1e5} if in_degrees else {"x": x, "y": y}


def as_csv(edges, in_degrees=False):
    """Each edge is (x, y), (x, y) and seconds."""
    header = [f"{end}_{axis}" for end in ("from", "to") for axis in place(0, 0, in_degrees)]
    rows = (
        (*place(*tail, in_degrees).values(), *place(*head, in_degrees).values(), seconds)
        for tail, head, seconds in edges
    )
    return "".join(",".join(map(str, row)) + "\n" for row in ((*header, "seconds"), *rows))


def random_town(seed, in_degrees):
    """One-way streets, of which some are free or far quicker than their length. All nodes are on one ring."""
    rng = random.Random(seed)
    nodes = [(rng.uniform(-50, 50), rng.uniform(-50, 50)) for _ in range(24)]
    pairs = [*zip(nodes, nodes[1:] + nodes[:1], strict=True), *(rng.sample(nodes, 2) for _ in range(50))]
    return as_csv(
        [(*pair, round(math.dist(*pair) * rng.choice((0, 0.1, 0.5, 0.5, 1, 2)), 3)) for pair in pairs],
        in_degrees,
    )


@functools.cache
def read(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "town.csv")).write_text(text)
        return Network.read(path)
