"""Where nodes are."""

import math

from matchstream.solver import core
from matchstream.solver.core import Graph, ops
from matchstream.solver.jit import Array, helper, inline, window

from .attributes import attributes_in, clear_attributes, put_attributes
from .batch import ACCEPTED, DEGREES, LOCATE, NOWHERE, PLANE, TOO_FAR
from .fields import OF_LOCATION
from .layout import FAR, NodeTable
from .order import is_removed, kills_stored
from .routing import can_drop_off, hand_over_dropoff


@inline
def _geometry(coordinates: int) -> int:
    return core.SPHERE if coordinates == DEGREES else core.PLANE if coordinates == PLANE else core.NOWHERE


@inline
def location_refusal(graph: Graph, coordinates: int, reals: Array) -> int:
    """The event is valid, but its numbers may be too large for this market."""
    fits = ops.can_locate(graph, _geometry(coordinates), reals[0], reals[1], reals[2])
    named = attributes_in(LOCATE, reals)
    return ACCEPTED if fits and (not len(named) or can_drop_off(graph, named)) else TOO_FAR


@helper
def set_location(
    graph: Graph,
    table: NodeTable,
    vertex: int,
    stamp: int,
    coordinates: int,
    first: float,
    second: float,
    extra: float,
) -> None:
    location = table.locations[vertex]
    location.stamp, location.coordinates, location.first, location.second, location.extra = (
        stamp,
        coordinates,
        first,
        second,
        extra,
    )
    ops.locate(graph, vertex, _geometry(coordinates), first, second, extra)


@inline
def locate(graph: Graph, table: NodeTable, vertex: int, stamp: int, coordinates: int, reals: Array) -> None:
    if stamp >= table.locations[vertex].stamp and not is_removed(table, vertex, stamp):
        set_location(graph, table, vertex, stamp, coordinates, reals[0], reals[1], reals[2])
        if len(table.attributes):
            put_attributes(table, vertex, OF_LOCATION, attributes_in(LOCATE, reals))
            hand_over_dropoff(graph, table, vertex)


@helper
def note_ends_off_network(graph: Graph, table: NodeTable) -> None:
    """It looks only at the ends that this cycle has changed."""
    for vertex in window(graph.visited, 0, graph.tally[0].visited):
        distance = ops.distance_to_network(graph, vertex) if graph.vertices[vertex].located else 0.0
        if distance == math.inf:
            table.state[0].unplaced = vertex
        elif distance > FAR:
            table.state[0].far_off = vertex


@inline
def clear_location(graph: Graph, table: NodeTable, vertex: int) -> None:
    if len(table.locations):
        set_location(graph, table, vertex, 0, NOWHERE, 0.0, 0.0, 0.0)
    if len(table.attributes):
        clear_attributes(table, vertex, OF_LOCATION)
        hand_over_dropoff(graph, table, vertex)


@inline
def kill_location(graph: Graph, table: NodeTable, vertex: int, stamp: int, ranks: int) -> None:
    if len(table.locations) and kills_stored(stamp, ranks, table.locations[vertex].stamp):
        clear_location(graph, table, vertex)
