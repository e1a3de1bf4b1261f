"""A market's `traffic` events. They name no agent or task, and so go beside a batch and not into it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import msgspec
import numpy as np

from matchstream.schemas import Refusal, Traffic
from matchstream.solver import Network
from matchstream.solver.core import Store
from matchstream.solver.network import (
    EdgeTimes,
    InTraffic,
    area_times,
    as_rings,
    follow_traffic,
    named_times,
    split_edges,
)

from ._format import CorruptState, NewerState, Report
from ._kernels.batch import NEVER
from ._tables import TRAFFIC_AREA, TRAFFIC_EDGES

MAX_IDS = 50_000
"""An id counts until a horizon after its event has ended."""
MAX_PIECES = 50_000_000
"""A market's live events may cover so many pieces of edges, counting each as often as it is covered."""

_BYTES_PER_ID = 1500
_COPIES = 4  # An event is also in the journal's entry or a snapshot's, and in their records.
_NodeIds = tuple[list[str | int], list[str | int]]


class Usage(NamedTuple):
    live: int = 0
    unknown_edges: int = 0
    pieces: int = 0
    size: int = 0

    def plus(self, other: "Usage", times: int = 1) -> "Usage":
        return Usage(*(mine + times * theirs for mine, theirs in zip(self, other, strict=True)))


class _Held(NamedTuple):
    """A report, with what it does to one network."""

    report: Report
    times: list[EdgeTimes]
    usage: Usage


def as_report(event: Traffic, stamp: int, expires_at: int) -> Report:
    report = Report(stamp, expires_at)
    if event.edges:
        from_ids, to_ids, seconds = split_edges(event.edges)
        report.node_ids = msgspec.msgpack.encode((from_ids, to_ids))
        report.tables = TRAFFIC_EDGES.pack({"seconds": seconds})
    if event.area:
        rings = as_rings(event.area)
        ring, (x, y) = np.repeat(np.arange(len(rings)), list(map(len, rings))), np.concatenate(rings).T
        report.factor = event.factor
        report.tables = report.tables | TRAFFIC_AREA.pack({"ring": ring, "x": x, "y": y})
    return report


def _hold(report: Report, network: Network | None) -> _Held:
    """Raises `CorruptState` or `NewerState` for a stored report."""
    times = []
    if unknown := report.tables.keys() - {TRAFFIC_EDGES.name, TRAFFIC_AREA.name}:
        raise NewerState("table", min(unknown))
    if len(seconds := TRAFFIC_EDGES.unpack(report.tables)["seconds"]) and network:
        try:
            from_ids, to_ids = msgspec.msgpack.decode(report.node_ids, type=_NodeIds)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise CorruptState(f"the nodes of a traffic event cannot be decoded: {error}") from None
        if not (len(from_ids) == len(to_ids) == len(seconds) and (seconds >= 0).all()):
            raise CorruptState("the edges of a traffic event are damaged")
        times.append(named_times(network, from_ids, to_ids, seconds))
    if len(area := TRAFFIC_AREA.unpack(report.tables)) and network:
        positions, factor = np.column_stack((area["x"], area["y"])), report.factor or math.inf
        rings = np.split(positions, np.flatnonzero(np.diff(area["ring"])) + 1)
        if not (np.isfinite(positions).all() and min(map(len, rings)) >= 3 and factor > 0):
            raise CorruptState("the area of a traffic event is damaged")
        times.append(area_times(network, rings, factor))
    stored = len(report.node_ids) + seconds.nbytes + area.nbytes
    size = _BYTES_PER_ID + _COPIES * stored + sum(one.rows.nbytes + one.seconds.nbytes for one in times)
    unknown_edges, pieces = sum(one.unknown for one in times), sum(len(one.rows) for one in times)
    return _Held(report, times, Usage(bool(report.tables), unknown_edges, pieces, size))


class MarketTraffic:
    def __init__(self, networks: Mapping[str, Network]) -> None:
        self._held: dict[str, _Held] = {}
        self._network: Network | None = None
        """The reports have been looked up on this one."""
        self._largest_hierarchy = max(map(InTraffic.most_bytes, networks.values()), default=0)
        self._followed_on: Network | None = None
        self._is_new = False
        self.usage, self.wake_at = Usage(), NEVER

    def __bool__(self) -> bool:
        return bool(self._held)

    @property
    def reports(self) -> dict[str, Report]:
        return {id: held.report for id, held in self._held.items()}

    @property
    def size(self) -> int:
        """It is in bytes."""
        return self._size(self.usage)

    def times_of(self, id: str) -> list[EdgeTimes]:
        return self._held[id].times if id in self._held else []

    def look_up_on(self, network: Network | None) -> None:
        if network is not self._network:
            self._network = network
            for id, report in self.reports.items():
                self._put(id, _hold(report, network))

    def is_outdated(self, id: str, report: Report) -> bool:
        return id in self._held and report.stamp < self._held[id].report.stamp

    def offer(self, id: str, report: Report, has_room: Callable[[int], bool]) -> Refusal | bool:
        """Take it, unless a limit refuses it. Returns False if `has_room` refuses the bytes that it adds."""
        if id not in self._held and len(self._held) >= MAX_IDS:
            remedy = "use fewer ids, each with more edges, and use them again"
            return Refusal("limit", f"a market can have {MAX_IDS:,} ids of traffic; {remedy}")
        after = self._usage_with(id, held := _hold(report, self._network))
        if after.pieces > max(MAX_PIECES, self.usage.pieces):
            remedy = "clear some, or let them overlap less"
            return Refusal(
                "limit", f"a market's live traffic can cover {MAX_PIECES:,} edges in all; {remedy}"
            )
        if (growth := self._size(after) - self.size) > 0 and not has_room(growth):
            return False
        self._put(id, held)
        return True

    def restore(self, reports: Mapping[str, Report]) -> None:
        for id, report in reports.items():
            self._put(id, _hold(report, self._network))

    def meet_deadlines(self, clock: int, keep_until: int) -> bool:
        """An event that ends leaves its stamp for a horizon, to outrank older ones. True if any acted."""
        if clock < self.wake_at:
            return False
        due = {id: report for id, report in self.reports.items() if report.until <= clock}
        for id, report in due.items():
            self._put(id, _hold(Report(report.stamp, keep_until), None) if report.tables else None)
        self.wake_at = min((held.report.until for held in self._held.values()), default=NEVER)
        return bool(due)

    def hand_to(self, store: Store, network: Network | None) -> None:
        """`network` is the one that the store is on."""
        is_due = self._is_new or network is not self._followed_on
        self._is_new, self._followed_on = False, network
        if is_due and network is not None:
            follow_traffic(store, network, [one for held in self._held.values() for one in held.times])

    def _size(self, usage: Usage) -> int:
        """A market without a network may yet be given any."""
        hierarchy = InTraffic.most_bytes(self._network) if self._network else self._largest_hierarchy
        return usage.size + hierarchy * (usage.live > 0)

    def _usage_with(self, id: str, held: _Held | None) -> Usage:
        usage = self.usage.plus(self._held[id].usage, -1) if id in self._held else self.usage
        return usage.plus(held.usage) if held else usage

    def _put(self, id: str, held: _Held | None) -> None:
        self._is_new |= bool(self.times_of(id) or (held and held.times))
        self.usage = self._usage_with(id, held)
        if held:
            self._held[id], self.wake_at = held, min(self.wake_at, held.report.until)
        else:
            del self._held[id]
