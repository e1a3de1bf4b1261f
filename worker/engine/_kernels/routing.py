"""Hands the fields of routes to the graph, once it has space for them."""

import math

from matchstream.solver import core
from matchstream.solver.core import AGENT, LATEST, Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .attributes import time_or
from .fields import GROUPS, OF_LOCATION
from .layout import NodeTable

_LAT, _LON, _X, _Y = (GROUPS[OF_LOCATION].names.index(f"dropoff_{name}") for name in ("lat", "lon", "x", "y"))


@inline
def _dropoff(lat: float, lon: float, x: float, y: float) -> tuple[int, float, float]:
    if not math.isnan(lat):
        return core.SPHERE, lat, lon
    return (core.NOWHERE, 0.0, 0.0) if math.isnan(x) else (core.PLANE, x, y)


@helper
def can_drop_off(graph: Graph, sent: Array) -> bool:
    """`sent` are a location's named reals."""
    if len(sent) <= max(_LAT, _LON, _X, _Y):
        return True
    geometry, first, second = _dropoff(sent[_LAT], sent[_LON], sent[_X], sent[_Y])
    return ops.can_locate(graph, geometry, first, second, 0.0)


@inline
def hand_over_dropoff(graph: Graph, table: NodeTable, vertex: int) -> None:
    if graph.tally[0].has_routes:
        own = table.attributes[vertex]
        geometry, first, second = _dropoff(own.dropoff_lat, own.dropoff_lon, own.dropoff_x, own.dropoff_y)
        ops.set_dropoff(graph, vertex, geometry, first, second)


@inline
def hand_over_routing(graph: Graph, table: NodeTable, vertex: int) -> None:
    own = table.attributes[vertex]
    if graph.tally[0].has_routes and graph.vertices[vertex].side == AGENT:
        ops.set_capacity(graph, vertex, math.inf if math.isnan(own.capacity) else own.capacity)
    elif graph.tally[0].has_routes:
        ops.set_delivery(graph, vertex, time_or(own.deliver_by, LATEST), own.dropoff_duration, own.load)
