"""The stored entries, format 2: MessagePack maps whose byte fields are little-endian arrays.

A snapshot is one `Head`, then for each market its `Nodes` and any number of `Rows`. Each later `Step` is one
cycle of one market. Steps record the plan that was published, so a restore never depends on how ties fall.
Estimated arcs are never stored. `_kernels/batch.py` has the constants that kernels share with the format.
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
ROW_TYPES = ("<i4", "u1", "<i8", "<i8")
"""Of the tasks, kinds, values and stamps of `Rows`."""


class CorruptState(ValueError):
    """An entry cannot be read, or does not follow from those before it."""


class SentSettings(msgspec.Struct, frozen=True):
    """A market's latest `market` event. None stands for the engine's setting."""

    stamp: int
    reach: Annotated[float, msgspec.Meta(ge=0)] | None
    speed: Annotated[float, msgspec.Meta(gt=0)] | None
    switch_cost: Annotated[float, msgspec.Meta(ge=0)] | None


class Emptied(msgspec.Struct, frozen=True, array_like=True):
    """What remains of a market that holds no id any more."""

    seq: int = 0
    settings: SentSettings | None = None


class Head(msgspec.Struct, tag="head-2"):
    clock: int
    emptied: dict[str, Emptied]


class Nodes(msgspec.Struct, tag="nodes-2"):
    market: str
    seq: int
    settings: SentSettings | None
    ids: list[str]
    nodes: bytearray  # SAVED_NODE, one per id
    locations: bytearray  # SAVED_LOCATION
    skill_names: dict[int, str]
    skills: bytearray  # SAVED_SKILL


class Rows(msgspec.Struct, tag="rows-2"):
    market: str
    agents: bytearray  # int32
    lengths: bytearray  # int32, one per agent
    tasks: bytearray  # int32, one per arc, as are the rest
    kinds: bytearray  # uint8: COST, TOMBSTONE or FORBIDDEN
    values: bytearray  # int64, by kind: the ticks, the millisecond at which to forget it, or 0
    stamps: bytearray  # int64


class Step(msgspec.Struct, tag="step-2"):
    market: str
    seq: int
    times: tuple[int, int, int]
    new_ids: list[str]
    has_locations: bool
    skill_names: dict[int, str]  # of the skills that the batch names
    batch: list[bytearray]  # the fields of `Batch`
    changed_tasks: bytearray  # int32
    their_agents: bytearray  # int32, or NO_SLOT


Entry = Head | Nodes | Rows | Step

encode = msgspec.msgpack.encode
_NOTHING = bytearray()


def read_array(raw: bytearray, dtype: DTypeLike) -> NDArray[Any]:
    if len(raw) % np.dtype(dtype).itemsize:
        raise CorruptState("an array is cut short")
    return np.frombuffer(raw, dtype)


def raw(array: NDArray[Any]) -> bytearray:
    """A view of a contiguous array, which MessagePack writes just as it would a bytearray."""
    return cast(bytearray, array.view(np.uint8).data) if len(array) else _NOTHING
