"""Keeps each node's attributes, which `fields.py` lists, whatever they mean."""

import math
from typing import Any

import numpy as np

from matchstream.solver.jit import Array, inline, view, window

from .batch import LOCATE, LOCATION_REALS, PUT_AGENT, PUT_TASK
from .fields import GROUPS, OF_LOCATION
from .layout import DEFAULT_ROW, NodeTable

_STARTS = np.cumsum([0, *(len(group.names) for group in GROUPS)])


@inline
def time_or(milliseconds: float, default: int) -> int:
    """Turns an attribute that is a time into epoch microseconds."""
    return default if math.isnan(milliseconds) else int(np.rint(milliseconds * 1000.0))


@inline
def put_attributes(table: NodeTable, vertex: int, group: int, sent: Array) -> None:
    """Those that are NaN, or beyond the end of `sent`, take their defaults."""
    for index in range(_STARTS[group + 1] - _STARTS[group]):
        is_sent, column = index < len(sent) and not math.isnan(sent[index]), _STARTS[group] + index
        table.attribute_rows[vertex, column] = sent[index] if is_sent else DEFAULT_ROW[column]


@inline
def clear_attributes(table: NodeTable, vertex: int, group: int) -> None:
    for column in range(_STARTS[group], _STARTS[group + 1]):
        table.attribute_rows[vertex, column] = DEFAULT_ROW[column]


@view
def attributes_in(kind: int, reals: Array) -> Any:
    """Returns those of an operation's reals that are attributes."""
    first = LOCATION_REALS if kind >= LOCATE else 0 if PUT_AGENT <= kind <= PUT_TASK else len(reals)
    return window(reals, first, len(reals) - first)


@inline
def brings_any(kind: int, reals: Array, is_wanted: Array) -> bool:
    """Tells whether an operation has an attribute that `is_wanted`, which goes by their columns."""
    group, sent = OF_LOCATION if kind >= LOCATE else int(kind == PUT_TASK), attributes_in(kind, reals)
    found = False
    for index in range(min(len(sent), _STARTS[group + 1] - _STARTS[group])):
        found |= is_wanted[_STARTS[group] + index] and not math.isnan(sent[index])
    return found
