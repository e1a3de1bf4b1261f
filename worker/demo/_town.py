"""An invented town: one-way streets and two-way avenues, on both banks of a river with few bridges."""

import itertools
import math
import random
from pathlib import Path

import numpy as np

from ._streets import Bridge, Floats, NetworkFile, Place

_DESCRIPTION = "the one-way streets of an invented town, whose river has three bridges"
_METRES_SQUARED_PER_CAB = 80_000
_SMALLEST_SIZE = 2100
_BLOCK = 160
_RIVER_WIDTH = 300
_BLOCKS_BETWEEN_AVENUES = 6
_BRIDGES = 3
_STREET_SPEED, _AVENUE_SPEED = 5.5, 10.0


def town_size(cabs: int) -> float:
    """The side of a square that keeps so many cabs busy, in metres."""
    return max(_SMALLEST_SIZE, math.sqrt(cabs * _METRES_SQUARED_PER_CAB))


def invented_edges(cabs: int, seed: int) -> Floats:
    """A row for each: from x, from y, to x, to y, seconds. The last rows are the bridges, both ways."""
    rng, size = random.Random(seed), town_size(cabs)
    columns, rows_per_bank = round(1.4 * size / _BLOCK), round(0.35 * size / _BLOCK)
    bends = [rng.uniform(0, math.tau) for _ in range(3)]

    def corner(column: int, row: int, bank: int) -> Place:
        """Row 0 is the quay. Streets follow the river, and less so the farther they are from it."""
        east, north = (column - columns / 2) * _BLOCK, bank * (_RIVER_WIDTH / 2 + row * _BLOCK)
        meander = math.sin(7 * east / size + bends[0]) + math.sin(15 * east / size + bends[1]) / 4
        return (
            east + size / 40 * math.sin(6 * north / size + bends[2]) + rng.uniform(-12, 12),
            north + size / 14 * meander * (1 - 0.75 * row / rows_per_bank) + rng.uniform(-12, 12),
        )

    edges: list[tuple[float, ...]] = []

    def add_street(corners: list[Place], number: int, last: int) -> None:
        is_avenue = number % _BLOCKS_BETWEEN_AVENUES == 0 or number == last
        ways = [corners, corners[::-1]]
        for way in ways if is_avenue else [ways[number % 2]]:
            for start, end in itertools.pairwise(way):
                speed = _AVENUE_SPEED if is_avenue else _STREET_SPEED
                edges.append((*start, *end, math.dist(start, end) / speed))

    quays = []
    for bank in (-1, 1):
        grid = [
            [corner(column, row, bank) for column in range(columns + 1)] for row in range(rows_per_bank + 1)
        ]
        for row, corners in enumerate(grid):
            add_street(corners, row, rows_per_bank)
        for column in range(columns + 1):
            add_street([corners[column] for corners in grid], column, columns)
        quays.append(grid[0])
    for bridge in range(_BRIDGES):
        avenue = int(columns * (bridge + 0.5) / _BRIDGES / _BLOCKS_BETWEEN_AVENUES + 0.5)
        add_street([quay[avenue * _BLOCKS_BETWEEN_AVENUES] for quay in quays], 0, 0)
    return np.round(edges, 1)


def invented_network(cabs: int, seed: int, folder: Path) -> NetworkFile:
    from matchstream.solver import Network

    def write(name: str, edges: Floats) -> Path:
        np.savetxt(folder / name, edges, "%.1f", ",", header="from_x,from_y,to_x,to_y,seconds", comments="")
        return folder / name

    edges = invented_edges(cabs, seed)
    path, row = write("town.csv", edges), len(edges) - 2 * (_BRIDGES - _BRIDGES // 2)
    east, north = edges[row, :4].reshape(2, 2).mean(axis=0).tolist()
    without = Network.read(write("town-without-bridge.csv", np.delete(edges, (row, row + 1), axis=0)))
    return NetworkFile(Network.read(path), path, _DESCRIPTION, bridge=Bridge((east, north), without))
