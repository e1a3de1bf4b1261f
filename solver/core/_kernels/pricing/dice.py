"""Chance within a query, which spreads equally cheap neighbours over those who ask."""

from matchstream.solver.jit import inline

from ..layout.graph import Graph

_GOLDEN_RATIO = 0x9E3779B1


@inline
def seed_dice(graph: Graph, vertex: int) -> None:
    graph.space.query[0].dice = (vertex + (graph.space.state[0].rounds << 20)) * _GOLDEN_RATIO & 0xFFFFFFFF


@inline
def roll(graph: Graph, choices: int) -> int:
    """A number below `choices`, which is below 2**31."""
    query = graph.space.query[0]
    query.dice = (query.dice * 1664525 + 1013904223) & 0xFFFFFFFF
    return int(query.dice * choices >> 32)
