"""How far each market may grow in the memory that is left."""

import math
from typing import NamedTuple

from matchstream.schemas import Refusal

from ._kernels.batch import NEVER
from ._market import Market
from ._settings import EngineSettings

_ARC_BYTES, _ID_BYTES = 48, 500


class Limits(NamedTuple):
    arcs: int
    ids: int

    @property
    def size_bytes(self) -> int:
        return self.arcs * _ARC_BYTES + self.ids * _ID_BYTES


_NOTHING = Limits(0, 0)


class Memory:
    def __init__(self, settings: EngineSettings) -> None:
        self._most = Limits(min(settings.max_arcs, NEVER), min(settings.max_ids, NEVER))
        self.peaks: dict[str, Limits] = {}
        """A market keeps its arrays when it shrinks, so it may always grow back."""
        self.free_bytes = math.inf

    def limits(self, market: Market) -> Limits:
        if self.free_bytes == math.inf:
            return self._most
        peak = self.note(market)
        # To grow, a market copies about half of itself. So the largest stop first, and leave the rest room.
        room = max(0, int(self.free_bytes) - peak.size_bytes // 2)
        return Limits(
            min(self._most.arcs, peak.arcs + room // _ARC_BYTES),
            min(self._most.ids, peak.ids + room // _ID_BYTES),
        )

    def charge(self, market: Market) -> None:
        """For what it has grown by since `limits`."""
        if self.free_bytes != math.inf:
            before = self.peaks.get(market.name, _NOTHING)
            self.free_bytes -= self.note(market).size_bytes - before.size_bytes

    def note(self, market: Market) -> Limits:
        arcs, ids = self.peaks.get(market.name, _NOTHING)
        peak = self.peaks[market.name] = Limits(
            max(arcs, market.counts[2]), max(ids, int(market.state["ids"]))
        )
        return peak


def no_memory(market: str) -> Refusal:
    return Refusal(
        "limit",
        f"no room for market {market!r} to grow: the worker is at its memory budget (--memory-budget-mib); "
        "remove what is finished, or give the workers more memory",
    )
