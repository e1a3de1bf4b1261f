"""Adds nodes along the streets, so that a long one is not met only at its ends."""

import math
from array import array
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from matchstream.solver.core import SPHERE
from matchstream.solver.core.roads import EARTH_RADIUS
from matchstream.solver.jit import Array

from ._pieces import ranges
from ._streets import Chains, Streets, check_size

_SPACING = 50

Point = tuple[float, float]


@dataclass(frozen=True)
class Shapes:
    bends: Array  # the coordinates of all edges' shapes
    bend_counts: Array  # by edge
    access: Array


def _step(geometry: int, start: Point, end: Point) -> Point:
    """The shorter way round the globe."""
    across = end[1] - start[1]
    return end[0] - start[0], math.remainder(across, 360) if geometry == SPHERE else across


def _length(geometry: int, start: Point, end: Point) -> float:
    """On the globe, a little more than that of the line that is straight in degrees."""
    north, east = _step(geometry, start, end)
    if geometry != SPHERE:
        return math.hypot(north, east)
    widest = math.cos(math.radians(min(abs(start[0]), abs(end[0])))) if start[0] * end[0] > 0 else 1
    return EARTH_RADIUS * math.radians(math.hypot(north, east * widest))


def _divide(geometry: int, shape: list[Point], nodes_so_far: int) -> tuple[list[Point], list[int]]:
    """The shape with evenly spaced nodes among its vertices, and the positions of those and of its ends."""
    marks = [0.0, *accumulate(_length(geometry, start, end) for start, end in pairwise(shape))]
    check_size(nodes_so_far + marks[-1] / _SPACING, 0)
    pieces, leg, line, positions = math.ceil(marks[-1] / _SPACING), 0, shape[:1], [0]
    for piece in range(1, pieces):
        mark = marks[-1] * piece / pieces
        while marks[leg + 1] < mark:
            leg += 1
            line.append(shape[leg])
        share, step = (
            (mark - marks[leg]) / (marks[leg + 1] - marks[leg]),
            _step(geometry, *shape[leg : leg + 2]),
        )
        first, second = shape[leg][0] + share * step[0], shape[leg][1] + share * step[1]
        positions.append(len(line))
        line.append((first, math.remainder(second, 360) if geometry == SPHERE else second))
    line += shape[leg + 1 :]
    return line, [*positions, len(line) - 1]


def along_shapes(streets: Streets, shapes: Shapes) -> Streets:
    """Both directions of a street share its new nodes, so an end that stands at one can leave either way."""
    geometry, edges, points = streets.geometry, streets.pieces, array("d", streets.coordinates.ravel())
    numbers: dict[tuple[int, int, int, bytes], int] = {}
    # Street by street, the nodes along it, and where each is among the vertices.
    chains, positions, vertices, starts = array("i"), array("i"), array("d"), array("q", [0])
    street_of, is_backward = np.empty(len(edges), np.int64), np.empty(len(edges), bool)
    columns = edges["tail"], edges["head"], shapes.access, shapes.bend_counts, shapes.bend_counts.cumsum()
    rows = zip(*(one.tolist() for one in columns), strict=True)
    for edge, (tail, head, access, count, last) in enumerate(rows):
        start, end = ((points[2 * node], points[2 * node + 1]) for node in (tail, head))
        bends: list[Point] = [(first, second) for first, second in shapes.bends[last - count : last].tolist()]
        if bends and math.dist(bends[-1], start) < math.dist(bends[0], start):
            bends.reverse()
        shape = [start, *(bend for bend in bends if bend not in (start, end)), end]
        is_backward[edge] = (head, shape[::-1]) < (tail, shape)
        if is_backward[edge]:
            tail, head, shape = head, tail, shape[::-1]
        key = tail, head, access, array("d", [number for bend in shape[1:-1] for number in bend]).tobytes()
        street_of[edge] = numbers.setdefault(key, len(numbers))
        if len(numbers) == len(starts):
            line, along = _divide(geometry, shape, nodes := len(points) // 2)
            chains.extend((tail, *range(nodes, nodes + len(along) - 2), head))
            points.extend(number for position in along[1:-1] for number in line[position])
            positions.extend(len(vertices) // 2 + position for position in along)
            vertices.extend(number for vertex in line for number in vertex)
            starts.append(len(chains))
    counts, chain, position = np.diff(starts)[street_of] - 1, np.array(chains), np.array(positions)
    check_size(0, counts.sum())
    pieces, at = np.repeat(edges, counts), ranges(np.array(starts)[street_of], counts)
    is_backward = np.repeat(is_backward, counts)
    pieces["tail"], pieces["head"] = chain[at + is_backward], chain[at + ~is_backward]
    pieces["first_vertex"], pieces["vertices"] = position[at], position[at + 1] - position[at] + 1
    pieces["share"] /= np.repeat(counts, counts)
    pieces["seconds"] /= np.repeat(counts, counts)
    coordinates, lines = (np.array(flat).reshape(-1, 2) for flat in (points, vertices))
    by_street = Chains(chain, position, np.array(starts), np.array([key[2] for key in numbers], int))
    return replace(streets, coordinates=coordinates, pieces=pieces, vertices=lines, chains=by_street)
