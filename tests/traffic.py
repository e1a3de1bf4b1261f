"""Random `traffic` events, and the rules for them written again without any of the product's code."""

import itertools
import math
from typing import NamedTuple


class Edge(NamedTuple):
    ids: tuple[str, str]
    start: tuple[float, float]
    """As in GeoJSON, with the longitude first."""
    end: tuple[float, float]
    seconds: float


def random_traffic(rng, edges, somewhere):
    """The fields of an event, without its id. `somewhere()` gives the corners of a triangle."""
    factors = rng.choice(((None,), (1.5, 9), (0, 0.3), (None, 0, 0.3, 1, 1.5, 1.5, 9)))
    fields, roll = {}, rng.random()
    if roll < 0.55:
        some = rng.sample(edges, min(len(edges), rng.choice((1, 2, 15, len(edges) // 2))))
        fields["edges"] = [(*edge.ids, (f := rng.choice(factors)) and f * edge.seconds) for edge in some]
        fields["edges"] += [("no such node", some[0].ids[0], 1)] * (rng.random() < 0.2)
    if 0.45 < roll < 0.8:
        corners = somewhere()
        fields["area"] = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
        fields |= {"factor": factor} if (factor := rng.choice(factors)) else {"closed": True}
    return fields


def seconds_under(edges, live, in_degrees=False):
    """For each edge, and inf if it is closed. In degrees, no area may cross the date line."""
    given = [[] for _ in edges]
    for event in live:
        named = {}
        for tail, head, seconds in event.get("edges", ()):
            named.setdefault((str(tail), str(head)), []).append(math.inf if seconds is None else seconds)
        for edge, times in zip(edges, given, strict=True):
            times += named.get(edge.ids, ())
            if "area" in event and _touches(edge, event["area"]["coordinates"][0], in_degrees):
                times.append(math.inf if event.get("closed") else event["factor"] * edge.seconds)
    return [max(times, default=edge.seconds) for edge, times in zip(edges, given, strict=True)]


def _touches(edge, triangle, in_degrees):
    """Two convex shapes are apart exactly if a side of one has all of the other beyond it."""
    start, end, *corners = (
        (x % 360 if in_degrees else x, y) for x, y in (edge.start, edge.end, *triangle[:3])
    )

    def side(one, other, point):
        return (other[0] - one[0]) * (point[1] - one[1]) - (other[1] - one[1]) * (point[0] - one[0])

    for one, other, third in itertools.permutations(corners):
        if all(side(one, other, point) * side(one, other, third) < 0 for point in (start, end)):
            return False
    sides = [side(start, end, corner) for corner in corners]
    return min(sides) <= 0 <= max(sides)
