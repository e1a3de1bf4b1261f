"""A batch: one cycle's operations on one market.

The journal stores a batch as it is. So everything here belongs to the stored format, and nothing here comes
from the kernels' layout. Times are epoch microseconds. A *stamp* orders events: it is the time, followed by
two bits for the rank of the topic that the event came from.

An operation takes the batch's next few *cells* (an end, and an amount in ticks), *words* and *reals*.
What is in brackets may be left out.

| Kind         | Vertex | Cells                    | Words                                        | Reals    |
|--------------|--------|--------------------------|----------------------------------------------|----------|
| REFUSED      | none   | any, which mean nothing  | any, which mean nothing                      | any      |
| ARC          | agent  | a task and its cost      |                                              |          |
| ROW, REPLACE | either | any ends and their costs |                                              |          |
| PUT_AGENT    | agent  |                          | available_at, expires_at [max_tasks, skills] | [named]  |
| PUT_TASK     | task   | no end, and the penalty  | ALWAYS, decide_by [1, required skills]       | [named]  |
| REMOVE       | either |                          |                                              |          |
| COMMIT       | task   | the agent, and NULL      | [the partition that it was sent to]          |          |
| RELEASE      | task   |                          | [the partition that it was sent to]          |          |
| PICK_UP      | task   |                          | the partition that it was sent to            |          |
| FORBID       | task   | the agent, and NULL      |                                              |          |
| PUT_SETTINGS | none   |                          | the code points of its network's name        | named    |
| LOCATE + c   | either |                          |                                              | [named]  |

Here c is the kind of coordinates, and a location has three reals before those: lat or x, lon or y, and extra.

*Named* reals are the event's fields that `fields.py` lists, in that order, with NaN for one that is left out.
Those at the end need not be there. The journal stores their names beside the batch.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

ALWAYS, NEVER = -1, 2**62
AS_READ = -1
"""As the time at which commits are refused, it means that decisions act as read, and none waits."""
RANK_BITS = 2
NO_SLOT = -1
NULL = 13 * 2**58
"""It stands for an amount that an event left out."""
MAX_SKILLS = 1024
"""A market numbers its skills from 0 to below this."""

# These are the kinds of coordinates.
NOWHERE, PLANE, DEGREES = range(3)

# A new kind of operation takes the next number. Locations stay last, so that one comparison finds them.
REFUSED, ARC, ROW, REPLACE, PUT_AGENT, PUT_TASK, REMOVE, COMMIT, RELEASE, FORBID, PUT_SETTINGS, PICK_UP = (
    _FIRST_KINDS := range(12)
)
LOCATE = 64
LOCATE_KINDS = [LOCATE + coordinates for coordinates in (NOWHERE, PLANE, DEGREES)]
KINDS = [*_FIRST_KINDS, *LOCATE_KINDS]
LOCATION_REALS = 3

# These say why an operation is refused.
ACCEPTED, AGENT_ABSENT, TASK_ABSENT, AGENT_FULL, TASK_TAKEN, TOO_MANY_ARCS, TOO_MANY_IDS = range(7)
BAD_COST, TOO_FAR, TOO_SLOW, ID_TOO_LONG, TASK_UNCOMMITTED = range(7, 12)
CONFLICTS = AGENT_ABSENT, TASK_ABSENT, AGENT_FULL, TASK_TAKEN, TASK_UNCOMMITTED
JOINED = 255
"""Until it is decided, this is the `refusal` of each entry of a `locations` event but the first.

They are accepted or refused together, and only the entry that is at fault gets a reason. It is never stored.
"""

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
    """These belong to the ids that the market has not seen before."""
    new_are_tasks: NDArray[np.int8]
    operations: NDArray[Any]
    ends: NDArray[np.int32]
    amounts: NDArray[np.int64]
    words: NDArray[np.int64]
    reals: NDArray[np.float64]


_TYPES: tuple[DTypeLike, ...] = "<i4", "i1", OPERATION, "<i4", "<i8", "<i8", "<f8"
BATCH_TYPES = dict(zip(Batch._fields, _TYPES, strict=True))

# A snapshot says of a pair that it has a cost, that its arc was removed, or that it is forbidden.
COST, TOMBSTONE, FORBIDDEN = range(3)
