"""A market's reach, speed, switch cost and time step."""

import math

from matchstream.solver.core import Graph, ops
from matchstream.solver.jit import Array, helper, inline, kernel

from .fields import SETTINGS
from .layout import NodeTable
from .life import PROPOSED

REACH, SPEED, SWITCH_COST, TIME_STEP = map(
    SETTINGS.names.index, ("reach", "speed", "switch_cost", "time_step")
)


@inline
def _in_force(table: NodeTable, sent: Array, which: int) -> float:
    return float(table.state[0].default_settings[which] if math.isnan(sent[which]) else sent[which])


@inline
def _travel(table: NodeTable, sent: Array) -> tuple[float, float, float]:
    """Returns the reach, the speed on the plane, and that on the globe."""
    globe_speed = table.state[0].default_globe_speed if math.isnan(sent[SPEED]) else sent[SPEED]
    return _in_force(table, sent, REACH), _in_force(table, sent, SPEED), float(globe_speed)


@inline
def time_step(table: NodeTable) -> int:
    return 1_000_000 * int(_in_force(table, table.state[0].sent_settings, TIME_STEP))


@helper
def can_put_settings(graph: Graph, table: NodeTable, stamp: int, sent: Array) -> bool:
    (reach, speed, globe_speed), tally = _travel(table, sent), graph.tally[0]
    is_same = (reach, speed, globe_speed) == (tally.reach, tally.speed, tally.globe_speed)
    is_moot = is_same or stamp < table.state[0].settings_stamp
    return bool(is_moot or ops.can_travel(graph, reach, speed, globe_speed))


@helper
def touch_everyone(graph: Graph, table: NodeTable) -> None:
    for vertex in range(0 if table.state[0].touched_all else graph.tally[0].vertices):
        if table.nodes[vertex].life > PROPOSED:
            ops.touch(graph, vertex)
    table.state[0].touched_all = True


@helper
def _hand_over_travel(graph: Graph, table: NodeTable) -> None:
    reach, speed, globe_speed = _travel(table, table.state[0].sent_settings)
    if ops.set_travel(graph, reach, speed, globe_speed):
        touch_everyone(graph, table)


@kernel
def put_default_speeds(graph: Graph, table: NodeTable, speed: float, globe_speed: float) -> None:
    table.state[0].default_settings[SPEED], table.state[0].default_globe_speed = speed, globe_speed
    _hand_over_travel(graph, table)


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
        _hand_over_travel(graph, table)
        ops.set_switch_cost(
            graph, ops.to_ticks(_in_force(table, sent, SWITCH_COST), tally.resolution, tally.per_unit)
        )
