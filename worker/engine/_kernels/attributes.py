"""Keeps each node's attributes, which `fields.py` lists, whatever they mean."""

import math

import numpy as np

from matchstream.solver.jit import Array, inline

from .fields import GROUPS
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


@inline
def brings_any(group: int, sent: Array, is_wanted: Array) -> bool:
    """Tells whether these attributes include one that `is_wanted`, which goes by their columns."""
    found = False
    for index in range(min(len(sent), _STARTS[group + 1] - _STARTS[group])):
        found |= is_wanted[_STARTS[group] + index] and not math.isnan(sent[index])
    return found
