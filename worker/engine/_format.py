"""The stored entries: MessagePack maps whose byte fields are little-endian arrays.

A snapshot is one `Head`, then for each market its `Nodes` and any number of `Rows`. Each later `Step` is one
cycle of one market. Steps record the plan that was published, so a restore never depends on how ties fall.
Estimated arcs are never stored. `_kernels/batch.py` has the constants that kernels share with the format.

Entries are written in format 4. Those of formats 2 and 3 have the same shape, without some of the fields that
have defaults. A tag names the format in which its entry last changed.
"""

from typing import Annotated, Any, cast

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

# A saved node's `life`.
AWAITED, ACTIVE, OVERDUE, EXPIRED, REMOVED = range(5)

# Fields that mean what a node's fields of the same names do.
TIMES = ("stamp", "cut_at", "removed_at", "available_at", "deadline", "forget_at", "sweep_at", "warn_at")
RANKS = ("cut_ranks", "removed_ranks")

SAVED_NODE = np.dtype(
    [
        ("slot", "<i4"),
        ("arcs", "<i4"),  # at least as many as the `Rows` hold for it
        ("agent", "<i4"),  # a task's, or NO_SLOT
        ("max_tasks", "<i4"),
        ("penalty", "<i8"),  # in ticks, or NULL
        ("surplus", "<i8"),  # only a hint, which spares a restore the cold solve
        *((name, "<i8") for name in TIMES),
        *((name, "u1") for name in (*RANKS, "life", "is_task", "committed")),
    ]
)
SAVED_LOCATION = np.dtype(
    [
        ("slot", "<i4"),
        ("coordinates", "u1"),
        ("stamp", "<i8"),
        ("first", "<f8"),
        ("second", "<f8"),
        ("extra", "<f8"),
    ]
)
SAVED_SKILL = np.dtype([("slot", "<i4"), ("number", "<i4")])
SAVED_TIMING = np.dtype([("slot", "<i4"), ("reals", "<f8", 5)])  # as in a batch, padded with NaN
NODE_COLUMNS = {
    "locked_stamp": ("<i8", -1),
    "locked_turn": ("<i8", -1),
    "released_before": ("<i8", -1),
    "last_turn": ("<i8", -1),
    "last_lane": ("<i4", 0),
    "former_max_tasks": ("<i4", 0),
    "lowered_at": ("<i8", -1),
}
"""More fields of a node, with their types and defaults. Each is stored by name, if any node differs."""
SAVED_COMMIT = np.dtype(
    [
        ("agent", "<i4"),
        ("task", "<i4"),
        ("stamp", "<i8"),
        ("turn", "<i8"),
        ("refuse_at", "<i8"),
        ("follows_ties", "u1"),
        ("refusal", "u1"),
    ]
)
Origins = dict[bytes, list[int]]
"""Those of waiting commits, each with the indices of the commits that have it."""
ROW_TYPES = ("<i4", "u1", "<i8", "<i8")
"""Of the tasks, kinds, values and stamps of `Rows`."""


class CorruptState(ValueError):
    """An entry cannot be read, or does not follow from those before it."""


class MissingNetwork(Exception):
    """The state is sound, but one of its markets is on a network that this engine does not have."""


class SentSettings(msgspec.Struct, frozen=True, omit_defaults=True):
    """A market's latest `market` event. None stands for the engine's setting."""

    stamp: int
    reach: Annotated[float, msgspec.Meta(ge=0)] | None
    speed: Annotated[float, msgspec.Meta(gt=0)] | None
    switch_cost: Annotated[float, msgspec.Meta(ge=0)] | None
    time_step: Annotated[float, msgspec.Meta(ge=1, le=2**31)] | None = None
    network: str | None = None


class Emptied(msgspec.Struct, frozen=True, array_like=True):
    """What remains of a market that holds no id any more."""

    seq: int = 0
    settings: SentSettings | None = None
    has_had_time: bool = False


class Head(msgspec.Struct, tag="head-4"):
    clock: int
    emptied: dict[str, Emptied]


class Nodes(msgspec.Struct, tag="nodes-4", omit_defaults=True):
    market: str
    seq: int
    settings: SentSettings | None
    ids: list[str]
    nodes: bytearray  # SAVED_NODE, one per id
    locations: bytearray  # SAVED_LOCATION
    skill_names: dict[int, str]
    skills: bytearray  # SAVED_SKILL
    timings: bytearray | None = None  # SAVED_TIMING
    clock: int = 0  # of its last cycle, if it has timings
    on_network: bool = False  # its plan rests on a network, named or not
    columns: dict[str, bytearray] = {}  # of NODE_COLUMNS, each with one value per id
    waiting: bytearray | None = None  # SAVED_COMMIT
    origins: Origins = {}
    has_had_time: bool = False  # in older formats, only its timings show that


class Rows(msgspec.Struct, tag="rows-2"):
    market: str
    agents: bytearray  # int32
    lengths: bytearray  # int32, one per agent
    tasks: bytearray  # int32, one per arc, as are the rest
    kinds: bytearray  # uint8: COST, TOMBSTONE or FORBIDDEN
    values: bytearray  # int64, by kind: the ticks, the millisecond at which to forget it, or 0
    stamps: bytearray  # int64


class Step(msgspec.Struct, tag="step-4", omit_defaults=True):
    market: str
    seq: int
    times: Annotated[tuple[int, ...], msgspec.Meta(min_length=3, max_length=4)]
    new_ids: list[str]
    has_locations: bool
    skill_names: dict[int, str]  # of the skills that the batch names
    batch: list[bytearray]  # the fields of `Batch`
    changed_tasks: bytearray  # int32
    their_agents: bytearray  # int32, or NO_SLOT
    just_in_time: bytearray | None = None  # int32: the tasks that were committed for that reason
    on_network: bool = False
    origins: Origins = {}  # by operation


class Head2(Head, tag="head-2"):
    pass


class Head3(Head, tag="head-3"):
    pass


class Nodes2(Nodes, tag="nodes-2"):
    pass


class Nodes3(Nodes, tag="nodes-3"):
    pass


class Step2(Step, tag="step-2"):
    """Its cycle forgot an end together with the `forbid` events that named it."""


class Step3(Step2, tag="step-3"):
    pass


Entry = Head | Nodes | Rows | Step | Head2 | Head3 | Nodes2 | Nodes3 | Step2 | Step3

encode = msgspec.msgpack.encode
_NOTHING = bytearray()


def read_array(raw: bytearray, dtype: DTypeLike) -> NDArray[Any]:
    if len(raw) % np.dtype(dtype).itemsize:
        raise CorruptState("an array is cut short")
    return np.frombuffer(raw, dtype)


def raw(array: NDArray[Any]) -> bytearray:
    """A view of a contiguous array, which MessagePack writes just as it would a bytearray."""
    return cast(bytearray, array.view(np.uint8).data) if len(array) else _NOTHING
