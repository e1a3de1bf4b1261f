"""The life of a *node*, which is an agent or a task, as one table.

- A node is PROPOSED while only events that may yet be refused have named it. That never outlasts a cycle.
- It is AWAITED once an accepted event has named it, until one adds or removes it.
- It is *present* while ACTIVE, OVERDUE or EXPIRED, and in the problem while ACTIVE or OVERDUE.
- Its *deadline* is an agent's `expires_at` or a task's `decide_by`, and acts once, on an ACTIVE node. A task
  that has an agent then is committed and becomes OVERDUE. Any other node becomes EXPIRED.
- A node that is not in the problem and has no commitment is forgotten after a horizon. If a `forbid`
  names it, it *fades* instead: it is AWAITED again, with nothing but that.

A commitment belongs to a pair, not to a node, so the graph keeps it.
"""

import numpy as np

from matchstream.solver.core import Graph
from matchstream.solver.jit import CHECKED, inline

from .layout import NodeTable

FREE, PROPOSED, AWAITED, ACTIVE, OVERDUE, EXPIRED, REMOVED = range(7)
PROPOSE, ADMIT, ADD, RESCHEDULE, REMOVE, COMMIT, MEET, MISS, FORGET, FADE = range(10)
"""ADD keeps the deadline and RESCHEDULE changes it. COMMIT and MEET (a deadline) happen to tasks only."""

_ = -1  # This step cannot happen.
# fmt: off
_NEXT = np.array([
    # PROPOSE   ADMIT    ADD      RESCHEDULE  REMOVE   COMMIT   MEET     MISS     FORGET FADE
    [PROPOSED,  _,       _,       _,          _,       _,       _,       _,       _,     _      ],  # FREE
    [_,         AWAITED, _,       _,          _,       _,       _,       _,       FREE,  _      ],  # PROPOSED
    [_,         _,       ACTIVE,  ACTIVE,     REMOVED, _,       _,       _,       FREE,  AWAITED],  # AWAITED
    [_,         _,       ACTIVE,  ACTIVE,     REMOVED, ACTIVE,  OVERDUE, EXPIRED, _,     _      ],  # ACTIVE
    [_,         _,       OVERDUE, ACTIVE,     REMOVED, OVERDUE, _,       _,       _,     _      ],  # OVERDUE
    [_,         _,       EXPIRED, ACTIVE,     REMOVED, OVERDUE, _,       _,       FREE,  AWAITED],  # EXPIRED
    [_,         _,       ACTIVE,  ACTIVE,     REMOVED, _,       _,       _,       FREE,  AWAITED],  # REMOVED
], np.int8)
# fmt: on


@inline
def is_present(life: int) -> bool:
    return ACTIVE <= life <= EXPIRED


@inline
def is_in_problem(life: int) -> bool:
    return ACTIVE <= life <= OVERDUE


@inline
def set_life(graph: Graph, table: NodeTable, vertex: int, life: int) -> None:
    node, state = table.nodes[vertex], table.state[0]
    state.present[graph.vertices[vertex].side] += int(is_present(life)) - int(is_present(node.life))
    state.proposed += int(life == PROPOSED) - int(node.life == PROPOSED)
    state.ids += int(life > PROPOSED) - int(node.life > PROPOSED)
    node.life = life


@inline
def advance(graph: Graph, table: NodeTable, vertex: int, happening: int) -> None:
    life = int(_NEXT[table.nodes[vertex].life, happening])
    if CHECKED:
        assert life >= FREE, "something happened to a node that cannot happen in its state"
    set_life(graph, table, vertex, life)
