"""A batch: one cycle's operations on one market.

The journal stores a batch as it is. So everything here belongs to the stored format, and nothing here comes
from the kernels' layout. Times are epoch microseconds. A *stamp* orders events: it is the time, followed by
two bits for the rank of the topic that the event came from.

An operation takes the batch's next few *cells* (an end, and an amount in ticks), *words* and *reals*.
Words in brackets may be left out.

| Kind         | Vertex | Cells                    | Words or reals                                      |
|--------------|--------|--------------------------|-----------------------------------------------------|
| REFUSED      | none   | any, which mean nothing  | any, which mean nothing                             |
| ARC          | agent  | a task and its cost      |                                                     |
| ROW, REPLACE | either | any ends and their costs |                                                     |
| PUT_AGENT    | agent  |                          | words: available_at, expires_at [max_tasks, skills] |
| PUT_TASK     | task   | no end, and the penalty  | words: ALWAYS, decide_by [1, required skills]       |
| REMOVE       | either |                          |                                                     |
| COMMIT       | task   | the agent, and NULL      | words: [the partition that it was sent to]          |
| RELEASE      | task   |                          | words: [the partition that it was sent to]          |
| FORBID       | task   | the agent, and NULL      |                                                     |
| PUT_SETTINGS | none   |                          | reals: reach, speed, switch_cost; NaN if left out   |
| LOCATE + c   | either |                          | reals: lat or x, lon or y, extra                    |

Here c is the kind of coordinates.

Three kinds can take more. PUT_AGENT and PUT_TASK may have reals, the node's *timing*: the fields
named below, with times in milliseconds and NaN for one that is left out. PUT_SETTINGS may have a fourth real,
time_step, and then words: the code points of its network's name.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

ALWAYS, NEVER = -1, 2**62
AS_READ = -1
"""In place of the time at which commits are refused: decisions act in the order read, and none waits."""
RANK_BITS = 2
NO_SLOT = -1
NULL = 13 * 2**58
"""An amount that an event left out."""
MAX_SKILLS = 1024
"""A market numbers its skills from 0 to below this."""

REFUSED, ARC, ROW, REPLACE, PUT_AGENT, PUT_TASK, REMOVE, COMMIT, RELEASE, FORBID, PUT_SETTINGS, LOCATE = (
    range(12)
)

TIMING_NAMES = (
    ("finish_by", "speed_factor"),
    ("arrive_by", "ready_at", "duration", "delay_cost", "just_in_time"),
)
"""By side."""
TIMING_FIELDS = 5
LIMIT, READY_AT, DURATION, DELAY_COST, JUST_IN_TIME = range(TIMING_FIELDS)
SPEED_FACTOR = 1
REACH, SPEED, SWITCH_COST, TIME_STEP = range(4)

# Kinds of coordinates.
NOWHERE, PLANE, DEGREES = range(3)

# Why an operation is refused.
ACCEPTED, AGENT_ABSENT, TASK_ABSENT, AGENT_FULL, TASK_TAKEN, TOO_MANY_ARCS, TOO_MANY_IDS = range(7)
CONFLICTS = AGENT_ABSENT, TASK_ABSENT, AGENT_FULL, TASK_TAKEN
BAD_COST, OFF_THE_GLOBE, TOO_FAR, TOO_SLOW, ID_TOO_LONG = range(7, 12)

OPERATION = np.dtype(
    [
        ("stamp", "<i8"),
        ("vertex", "<i4"),
        ("cells", "<i4"),
        ("words", "<u2"),
        ("reals", "u1"),
        ("kind", "u1"),
        ("refusal", "u1"),
    ]
)
OPERATION_FORMAT = "<qiiHBBx"


class Batch(NamedTuple):
    new_slots: NDArray[np.int32]
    """Of the ids that the market has not seen before."""
    new_are_tasks: NDArray[np.int8]
    operations: NDArray[Any]
    ends: NDArray[np.int32]
    amounts: NDArray[np.int64]
    words: NDArray[np.int64]
    reals: NDArray[np.float64]


BATCH_TYPES: tuple[DTypeLike, ...] = "<i4", "i1", OPERATION, "<i4", "<i8", "<i8", "<f8"

# What a snapshot says of a pair: it has a cost, its arc was removed, or it is forbidden.
COST, TOMBSTONE, FORBIDDEN = range(3)
