"""Locations, and the market's *terms*: its reach, speed and switch cost."""

import math

from matchstream.solver import core
from matchstream.solver.core import Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .batch import ACCEPTED, DEGREES, NOWHERE, OFF_THE_GLOBE, PLANE, TOO_FAR
from .layout import NodeTable
from .life import PROPOSED
from .order import is_removed, kills_stored

_REACH, _SPEED, _SWITCH_COST = range(3)


@inline
def _geometry(coordinates: int) -> int:
    return core.SPHERE if coordinates == DEGREES else core.PLANE if coordinates == PLANE else core.NOWHERE


@inline
def place_refusal(graph: Graph, coordinates: int, reals: Array) -> int:
    if coordinates == DEGREES and not (abs(reals[0]) <= 90 and abs(reals[1]) <= 180):
        return OFF_THE_GLOBE
    return (
        ACCEPTED if ops.can_locate(graph, _geometry(coordinates), reals[0], reals[1], reals[2]) else TOO_FAR
    )


@helper
def set_place(
    graph: Graph,
    table: NodeTable,
    vertex: int,
    stamp: int,
    coordinates: int,
    first: float,
    second: float,
    extra: float,
) -> None:
    place = table.places[vertex]
    place.stamp, place.coordinates, place.first, place.second, place.extra = (
        stamp,
        coordinates,
        first,
        second,
        extra,
    )
    ops.locate(graph, vertex, _geometry(coordinates), first, second, extra)


@inline
def locate(graph: Graph, table: NodeTable, vertex: int, stamp: int, coordinates: int, reals: Array) -> None:
    if stamp >= table.places[vertex].stamp and not is_removed(table, vertex, stamp):
        set_place(graph, table, vertex, stamp, coordinates, reals[0], reals[1], reals[2])
        if coordinates == DEGREES and reals[0] == 0 and reals[1] == 0:
            table.state[0].at_zero = vertex


@inline
def clear_place(graph: Graph, table: NodeTable, vertex: int) -> None:
    if len(table.places):
        set_place(graph, table, vertex, 0, NOWHERE, 0.0, 0.0, 0.0)


@inline
def kill_place(graph: Graph, table: NodeTable, vertex: int, stamp: int, ranks: int) -> None:
    if len(table.places) and kills_stored(stamp, ranks, table.places[vertex].stamp):
        clear_place(graph, table, vertex)


@inline
def _term(table: NodeTable, terms: Array, which: int) -> float:
    return float(table.state[0].default_terms[which] if math.isnan(terms[which]) else terms[which])


@helper
def can_set_terms(graph: Graph, table: NodeTable, stamp: int, terms: Array) -> bool:
    reach, speed, tally = _term(table, terms, _REACH), _term(table, terms, _SPEED), graph.tally[0]
    is_moot = stamp < table.state[0].terms_stamp or (reach == tally.reach and speed == tally.speed)
    return bool(is_moot or ops.can_travel(graph, reach, speed))


@helper
def set_terms(graph: Graph, table: NodeTable, stamp: int, terms: Array) -> None:
    state, tally = table.state[0], graph.tally[0]
    for vertex in range(0 if state.terms_sent else tally.vertices):
        if table.nodes[vertex].life > PROPOSED:
            ops.touch(graph, vertex)
    state.terms_sent = True
    if stamp >= state.terms_stamp:
        state.terms_stamp = stamp
        for which in range(len(terms)):
            state.terms[which] = terms[which]
        ops.set_travel(graph, _term(table, terms, _REACH), _term(table, terms, _SPEED))
        ops.set_switch_cost(
            graph, ops.to_ticks(_term(table, terms, _SWITCH_COST), tally.resolution, tally.per_unit)
        )
