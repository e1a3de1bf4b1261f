"""A market's reach, speed and switch cost."""

import math

from matchstream.solver.core import Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .layout import NodeTable
from .life import PROPOSED

_REACH, _SPEED, _SWITCH_COST = range(3)


@inline
def _in_force(table: NodeTable, sent: Array, which: int) -> float:
    return float(table.state[0].default_settings[which] if math.isnan(sent[which]) else sent[which])


@helper
def can_put_settings(graph: Graph, table: NodeTable, stamp: int, sent: Array) -> bool:
    reach, speed, tally = _in_force(table, sent, _REACH), _in_force(table, sent, _SPEED), graph.tally[0]
    is_moot = stamp < table.state[0].settings_stamp or (reach == tally.reach and speed == tally.speed)
    return bool(is_moot or ops.can_travel(graph, reach, speed))


@helper
def put_settings(graph: Graph, table: NodeTable, stamp: int, sent: Array) -> None:
    state, tally = table.state[0], graph.tally[0]
    for vertex in range(0 if state.touched_all else tally.vertices):
        if table.nodes[vertex].life > PROPOSED:
            ops.touch(graph, vertex)
    state.touched_all = True
    if stamp >= state.settings_stamp:
        state.settings_stamp = stamp
        for which in range(len(sent)):
            state.sent_settings[which] = sent[which]
        ops.set_travel(graph, _in_force(table, sent, _REACH), _in_force(table, sent, _SPEED))
        ops.set_switch_cost(
            graph, ops.to_ticks(_in_force(table, sent, _SWITCH_COST), tally.resolution, tally.per_unit)
        )
