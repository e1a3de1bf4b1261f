"""Keeps each node's attributes, which `fields.py` lists, whatever they mean."""

import math

import numpy as np

from matchstream.solver.jit import Array, inline

from .fields import ATTRIBUTES, GROUPS
from .layout import DEFAULT_ROW, NodeTable

_STARTS = np.cumsum([0, *(len(group.names) for group in GROUPS)])
_IS_OF_TIME = np.array([field.about.of_time for field in ATTRIBUTES])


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
def brings_time(table: NodeTable, group: int, sent: Array) -> bool:
    """Tells whether these attributes include the market's first field of time."""
    found, count = False, min(len(sent), _STARTS[group + 1] - _STARTS[group])
    for index in range(0 if table.state[0].has_had_time else count):
        found |= _IS_OF_TIME[_STARTS[group] + index] and not math.isnan(sent[index])
    return found
