"""The stored entries of formats 2 and 3, and what each is in the current format.

Format 2 has the same shapes, without time and networks.
A tag names the format in which its entry last changed.
"""

from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from .. import _format as new
from .. import _tables as tables
from .._format import CorruptState, read_array
from .._kernels import batch as kinds

NODE = np.dtype(
    [(name, "<i4") for name in ("slot", "arcs", "agent", "max_tasks")]
    + [(name, "<i8") for name in ("penalty", "surplus", "stamp", "cut_at", "removed_at", "available_at")]
    + [(name, "<i8") for name in ("deadline", "forget_at", "sweep_at", "warn_at")]
    + [(name, "u1") for name in ("cut_ranks", "removed_ranks", "life", "is_task", "committed")]
)
_LOCATION = np.dtype(
    [("slot", "<i4"), ("coordinates", "u1"), ("stamp", "<i8")]
    + [(name, "<f8") for name in ("first", "second", "extra")]
)
_SKILL = np.dtype([("slot", "<i4"), ("number", "<i4")])
_TIMING = np.dtype([("slot", "<i4"), ("reals", "<f8", 5)])  # They are as in a batch, padded with NaN.
_ARRAYS = ("new_slots", "new_are_tasks", "operations", "ends", "amounts", "words", "reals")
_REALS: dict[str, tuple[str, ...]] = {
    "agent": ("finish_by", "speed_factor"),
    "task": ("arrive_by", "ready_at", "duration", "delay_cost", "just_in_time"),
    "market": ("reach", "speed", "switch_cost", "time_step"),
}
_LEFT_OUT = {"speed_factor": 1.0, "duration": 0.0, "delay_cost": 0.0, "just_in_time": 0.0}
_LOCATE, _LAST_KIND = 11, 13


class SentSettings(msgspec.Struct):
    stamp: int
    reach: float | None
    speed: float | None
    switch_cost: float | None
    time_step: float | None = None
    network: str | None = None


class Emptied(msgspec.Struct, array_like=True):
    seq: int = 0
    settings: SentSettings | None = None


class Head(msgspec.Struct, tag="head-3"):
    clock: int
    emptied: dict[str, Emptied]

    def upgraded(self) -> new.Head:
        emptied = {
            name: new.Emptied(past.seq, _settings(past.settings)) for name, past in self.emptied.items()
        }
        return new.Head(self.clock, emptied)


class Nodes(msgspec.Struct, tag="nodes-3"):
    market: str
    seq: int
    settings: SentSettings | None
    ids: list[str]
    nodes: bytearray
    locations: bytearray
    skill_names: dict[int, str]
    skills: bytearray
    timings: bytearray | None = None
    clock: int = 0
    on_network: bool = False

    def upgraded(self) -> new.Nodes:
        nodes = _columns(self.nodes, NODE)
        stored = (
            tables.NODES.pack(nodes)
            | tables.LOCATIONS.pack(_columns(self.locations, _LOCATION))
            | tables.SKILLS.pack(_columns(self.skills, _SKILL))
            | tables.ATTRIBUTES.pack(self._attributes(nodes["slot"][nodes["is_task"] != 0]))
        )
        return new.Nodes(
            self.market,
            self.seq,
            _settings(self.settings),
            self.ids,
            stored,
            self.skill_names,
            self.clock,
            self.on_network,
            has_had_time=bool(self.timings),  # Nothing else remembers it in these formats.
        )

    def _attributes(self, tasks: NDArray[Any]) -> dict[str, NDArray[Any]]:
        timings = read_array(self.timings or b"", _TIMING)
        columns, is_task = {"slot": timings["slot"]}, np.isin(timings["slot"], tasks)
        for tag, is_its in (("agent", ~is_task), ("task", is_task)):
            for name, sent in zip(_REALS[tag], timings["reals"].T, strict=False):
                columns[name] = np.where(is_its & ~np.isnan(sent), sent, _LEFT_OUT.get(name, np.nan))
        return columns


class Rows(msgspec.Struct, tag="rows-2"):
    market: str
    agents: bytearray
    lengths: bytearray
    tasks: bytearray
    kinds: bytearray
    values: bytearray
    stamps: bytearray

    def upgraded(self) -> new.Rows:
        return new.Rows(**msgspec.structs.asdict(self))


class Step(msgspec.Struct, tag="step-3"):
    market: str
    seq: int
    times: tuple[int, int, int]
    new_ids: list[str]
    has_locations: bool
    skill_names: dict[int, str]
    batch: list[bytearray]
    changed_tasks: bytearray
    their_agents: bytearray
    just_in_time: bytearray | None = None
    on_network: bool = False

    def upgraded(self) -> new.Step:
        batch = dict(zip(_ARRAYS, self.batch, strict=False))
        operations = read_array(batch.get("operations", b""), kinds.OPERATION)
        if len(self.batch) != len(_ARRAYS) or (operations["kind"] > _LAST_KIND).any():
            raise CorruptState(f"market {self.market!r}: a batch is damaged")
        is_location = operations["kind"] >= _LOCATE
        has_named = operations["reals"][~is_location].any()
        operations["kind"][is_location] += kinds.LOCATE - _LOCATE
        changed: dict[str, Any] = {
            "times": (*self.times, kinds.AS_READ),
            "batch": batch,
            "field_names": _REALS if has_named else {},
            "forgets_forbids": True,
        }
        return new.Step(**msgspec.structs.asdict(self) | changed)


class Head2(Head, tag="head-2"):
    pass


class Nodes2(Nodes, tag="nodes-2"):
    pass


class Step2(Step, tag="step-2"):
    pass


Entry = Head | Nodes | Rows | Step | Head2 | Nodes2 | Step2


def _settings(sent: SentSettings | None) -> new.SentSettings | None:
    if sent is None:
        return None
    numbers = {name: number for name in _REALS["market"] if (number := getattr(sent, name)) is not None}
    return new.SentSettings(sent.stamp, numbers, sent.network)


def _columns(stored: bytearray, dtype: np.dtype[Any]) -> dict[str, NDArray[Any]]:
    rows = read_array(stored, dtype)
    return {name: rows[name] for name in dtype.names or ()}
