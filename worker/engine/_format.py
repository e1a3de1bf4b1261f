"""The stored entries of format 4: MessagePack maps whose byte fields are little-endian arrays.

A snapshot is one `Head`, then for each market its `Nodes` and any number of `Rows`. Each later `Step` is one
cycle of one market. Steps record the plan that was published, so a restore never depends on how ties fall.
Estimated arcs are never stored, and potentials only as hints. `_tables.py` has the columns of a snapshot, and
`_kernels/batch.py` those of a step.

Everything is stored by name, and left out while it is not in use. So a later release can add a column, a
table, a member or a type of entry within this format. A reader that meets one raises `NewerState`.
"""

from typing import Any, cast

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

from matchstream.schemas.fields import Checked

from ._kernels.fields import SETTINGS

StoredTables = dict[str, dict[str, bytes]]
"""It maps each table's name to its columns, by their names."""
Origins = dict[bytes, list[int]]
"""It maps each origin to the indices of the waiting commits that have it."""
ROW_TYPES = ("<i4", "u1", "<i8", "<i8")
"""These are the types of the tasks, kinds, values and stamps of `Rows`."""

_SETTING_KINDS = {field.name: field.kind for field in SETTINGS.fields}


class CorruptState(ValueError):
    """An entry cannot be read, or does not follow from those before it."""


class MissingNetwork(Exception):
    """The state is sound, but one of its markets is on a network that this engine does not have."""


class NewerState(Exception):
    """The state is sound, but it holds something that only a later release knows."""

    def __init__(self, what: str, name: object) -> None:
        super().__init__(
            f"The stored state has the {what} {str(name)[:60]!r}, which a later release wrote and this one "
            "does not know. Upgrade this worker."
        )


class _Stored(msgspec.Struct, omit_defaults=True, forbid_unknown_fields=True):
    pass


class SentSettings(_Stored):
    """This is a market's latest `market` event. What that left out takes the engine's setting."""

    stamp: int
    numbers: dict[str, float] = {}
    network: str | None = None

    def __post_init__(self) -> None:
        for name, number in self.numbers.items():
            if (kind := _SETTING_KINDS.get(name)) is None:
                raise NewerState("setting", name)
            if isinstance(kind, Checked) and not kind.allows(name, number):
                raise CorruptState(f"the setting {name} is {number}")


class Report(_Stored):
    """This is the latest `traffic` event with one id. One that has ended has no tables."""

    stamp: int
    until: int  # Then it ends, or is forgotten if it has ended.
    tables: StoredTables = {}
    node_ids: bytes = b""  # This is MessagePack: a list of the edges' first nodes, and one of their last.
    factor: float | None = None  # An area without one is closed.


class Emptied(_Stored):
    """This remains of a market that holds no id any more."""

    seq: int = 0
    settings: SentSettings | None = None
    has_had_time: bool = False


class Head(_Stored, tag="head-4"):
    clock: int
    emptied: dict[str, Emptied]


class Nodes(_Stored, tag="nodes-4"):
    market: str
    seq: int
    settings: SentSettings | None
    ids: list[str]  # Each row of the table of nodes has one.
    tables: StoredTables
    skill_names: dict[int, str] = {}
    clock: int = 0  # This is its last cycle's, if any node has attributes.
    on_network: bool = False  # Its plan rests on a network, named or not.
    has_had_time: bool = False
    origins: Origins = {}
    traffic: dict[str, Report] = {}


class Rows(_Stored, tag="rows-4"):
    market: str
    agents: bytearray  # These are int32 slots.
    lengths: bytearray  # Each agent has one int32.
    tasks: bytearray  # Each arc has one int32 here, and one item in each of the rest.
    kinds: bytearray  # Each uint8 is COST, TOMBSTONE or FORBIDDEN.
    values: bytearray  # By kind, an int64 is the ticks, the millisecond at which to forget it, or 0.
    stamps: bytearray  # These are int64.


class Step(_Stored, tag="step-4"):
    market: str
    seq: int
    times: tuple[int, int, int, int]
    batch: dict[str, bytearray]  # It holds those arrays of `Batch` that are not empty.
    changed_tasks: bytearray  # These are int32 slots.
    their_agents: bytearray  # These are int32 slots, or NO_SLOT.
    new_ids: list[str] = []
    has_locations: bool = False
    skill_names: dict[int, str] = {}  # It has the skills that the batch names.
    field_names: dict[str, tuple[str, ...]] = {}  # It names the named reals of each type of event.
    just_in_time: bytearray | None = None  # These int32 tasks were committed for that reason.
    on_network: bool = False
    origins: Origins = {}  # Its indices are those of operations.
    tables: StoredTables = {}
    forgets_forbids: bool = False  # An end that this cycle forgot took its `forbid` events with it.
    traffic: dict[str, Report] = {}  # It has those that the cycle took.


Entry = Head | Nodes | Rows | Step

encode = msgspec.msgpack.encode
_NOTHING = bytearray()


def read_array(raw: bytes | bytearray, dtype: DTypeLike) -> NDArray[Any]:
    if len(raw) % np.dtype(dtype).itemsize:
        raise CorruptState("an array is cut short")
    return np.frombuffer(raw, dtype)


def raw(array: NDArray[Any]) -> bytearray:
    """Returns a view of a contiguous array, which MessagePack writes just as it would a bytearray."""
    return cast(bytearray, array.view(np.uint8).data) if len(array) else _NOTHING
