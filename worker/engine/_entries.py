"""The stored entries, format 1: MessagePack maps whose byte fields are little-endian arrays.

A snapshot is one `Head`, then for each market its `Nodes` and any number of `Rows`. Each later `Step` is one
cycle of one market. Steps record the plan that was published, so a restore never depends on how ties fall.
"""

import msgspec
import numpy as np

# The floor is minus a task's penalty. The potential is only a hint, which spares a restore the cold solve.
SAVED_NODE = np.dtype(
    [("slot", "<i4"), ("published", "<i4"), ("degree", "<i4")]
    + [(name, "<i8") for name in ("floor", "potential", "stamp", "cut_at", "ready_at", "due_at")]
    + [(name, "<i8") for name in ("forget_at", "sweep_at", "complain_at")]
    + [(name, "u1") for name in ("side", "status", "cut_ranks")]
    + [(name, "?") for name in ("present", "expired", "fired")]
)


class CorruptState(ValueError):
    """An entry cannot be read, or does not follow from those before it."""


class Head(msgspec.Struct, tag="head"):
    clock: int
    emptied: dict[str, int]
    """The last `seq` of each market that holds nothing any more."""


class Nodes(msgspec.Struct, tag="nodes"):
    market: str
    seq: int
    names: list[str]
    nodes: bytearray  # SAVED_NODE, one per name


class Rows(msgspec.Struct, tag="rows"):
    market: str
    agents: bytearray  # int32
    degrees: bytearray  # int32, one per agent
    tasks: bytearray  # int32, one per arc
    costs: bytearray  # int64, as stored
    stamps: bytearray  # int64


class Step(msgspec.Struct, tag="step"):
    market: str
    seq: int
    times: tuple[int, int, int]
    new_names: list[str]
    batch: tuple[bytearray, bytearray, bytearray, bytearray, bytearray, bytearray]  # the fields of `Batch`
    changed_tasks: bytearray  # int32
    their_agents: bytearray  # int32


Entry = Head | Nodes | Rows | Step

encode = msgspec.msgpack.encode
_decoder = msgspec.msgpack.Decoder(Entry)


def decode(entry: bytes) -> Entry:
    try:
        return _decoder.decode(entry)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise CorruptState(f"an entry cannot be decoded: {error}") from None
