"""A market's reach, speed, switch cost and time step."""

import math

from matchstream.solver.core import Graph, ops
from matchstream.solver.jit import Array, helper, inline

from .batch import REACH, SPEED, SWITCH_COST, TIME_STEP
from .layout import NodeTable
from .life import PROPOSED


@inline
def _in_force(table: NodeTable, sent: Array, which: int) -> float:
    return float(table.state[0].default_settings[which] if math.isnan(sent[which]) else sent[which])


@inline
def time_step(table: NodeTable) -> int:
    return 1_000_000 * int(_in_force(table, table.state[0].sent_settings, TIME_STEP))


@helper
def can_put_settings(graph: Graph, table: NodeTable, stamp: int, sent: Array) -> bool:
    reach, speed, tally = _in_force(table, sent, REACH), _in_force(table, sent, SPEED), graph.tally[0]
    is_moot = stamp < table.state[0].settings_stamp or (reach == tally.reach and speed == tally.speed)
    return bool(is_moot or ops.can_travel(graph, reach, speed))


@helper
def touch_everyone(graph: Graph, table: NodeTable) -> None:
    for vertex in range(0 if table.state[0].touched_all else graph.tally[0].vertices):
        if table.nodes[vertex].life > PROPOSED:
            ops.touch(graph, vertex)
    table.state[0].touched_all = True


@helper
def put_settings(graph: Graph, table: NodeTable, stamp: int, sent: Array, words: int) -> None:
    """The network, whose name is the batch's next `words`, is left to Python."""
    state, tally = table.state[0], graph.tally[0]
    touch_everyone(graph, table)
    if stamp >= state.settings_stamp:
        state.settings_stamp = stamp
        state.name_start, state.name_end = state.next_word, state.next_word + words
        for which in range(len(state.sent_settings)):
            state.sent_settings[which] = sent[which] if which < len(sent) else math.nan
        ops.set_travel(graph, _in_force(table, sent, REACH), _in_force(table, sent, SPEED))
        ops.set_switch_cost(
            graph, ops.to_ticks(_in_force(table, sent, SWITCH_COST), tally.resolution, tally.per_unit)
        )
