"""What a market knows beyond the solver's graph. Times are epoch microseconds.

A *stamp* orders events: the time, then in two bits the rank of the topic that the event came from.
An arc's stored cost is one of:

- its cost;
- its cost plus BARRED, while the agent is available too late for the task;
- NO_ARC plus the millisecond at which to forget it, for a tombstone.

OP, its kinds, the stamps and these costs are also the stored format. Changing them needs a migration.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchstream.solver.jit import Array, Bundle, record

NEVER = 2**62
RANK_BITS = 2
ALL_RANKS = 0b1111

# Kinds of operation, and the cells (an end and a value) and times that each takes from the batch.
SKIP = 0  # was refused; owns any cells
ARC = 1  # one cell
ROW = 2  # any cells
REPLACE = 3  # any cells
PUT_AGENT = 4  # two times: available_at, expires_at
PUT_TASK = 5  # one cell for the penalty, and two times: unused, decide_by
REMOVE = 6
COMMIT = 7  # of a task; one cell for the agent
RELEASE = 8

# Why the kernels refuse an operation.
AGENT_ABSENT, TASK_ABSENT, AGENT_TAKEN, TASK_TAKEN, TOO_MANY_ARCS = 1, 2, 3, 4, 5

OP = np.dtype(
    [
        ("stamp", "<i8"),
        ("vertex", "<i4"),
        ("cells", "<i4"),
        ("times", "u1"),
        ("kind", "u1"),
        ("refusal", "u1"),
    ]
)
OP_FORMAT = "<qiiBBx"

NODE = record(
    cut_at="i8",  # a removal or a replacement killed the arcs before this time,
    ready_at="i8",  # an agent's available_at
    due_at="i8",  # an agent's expires_at, or a task's decide_by
    cut_ranks="u1",  # and those at `cut_at` from the topics in this bit set
    in_use="?",
    present="?",
    expired="?",
    fired="?",  # the deadline has had its effect
    listed="?",  # in the replacing row that is being applied
    stamp="i8",  # of the attributes; -1 if no event has added or removed it
    forget_at="i8",  # while absent or expired
    sweep_at="i8",  # while an agent has tombstones
    complain_at="i8",  # while arcs may be waiting for its first event
    wake_at="i8",  # its key in the timer heap
)
STATE = record(
    clock="i8",
    keep_until="i8",  # when what is unused now may be forgotten
    patience_until="i8",  # when an end that is missing now has been missing for long
    next_op="i8",
    next_cell="i8",
    next_time="i8",
    timers="i8",
    due="i8",
    effects="i8",  # timers of this cycle that changed something
    present=("i8", 2),
)


@dataclass(frozen=True)
class Ledger(Bundle):
    state: Array  # one STATE
    nodes: Array  # by vertex
    timers: Array  # a heap of vertices
    due: Array  # the vertices that woke in this cycle


class Batch(NamedTuple):
    """One cycle's changes to one market."""

    new_slots: Array
    new_sides: Array
    ops: Array
    ends: Array
    values: Array  # in ticks
    times: Array
