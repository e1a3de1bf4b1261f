"""One budget of memory for all the engines of a process, whichever threads they run on."""

import math
import threading
from collections.abc import Callable

from ._heap import trim_heap

_GAP = 0.25
"""A market must leave free this share of its own size. So the largest stop first, and the rest have room."""
_OVERDRAFT = 1.05
_STEP = 0.005
"""A change of this share of the budget is worth a new measurement."""
_LEAST_QUEUE, _QUEUE_OF_FREE = 0.04, 0.25
_QUEUES = 16


class Ledger:
    """What the process uses is measured. Estimates stand only for what cannot be measured yet."""

    def __init__(self, size_bytes: float = math.inf, measure: Callable[[], int] = int) -> None:
        """Make it once the process has loaded all that it needs while idle."""
        self.size_bytes, self._measure = size_bytes, measure
        self._lock = threading.RLock()  # An account that is collected reports at any moment.
        self._idle = self._used = self._trimmed_at = measure()
        self._step = _STEP * size_bytes
        self._sizes = self._promised = self._unmeasured = self._freed = self._queued = 0
        self.reserve_bytes = 0
        """The markets may take this without growing, for snapshots, whole plans and repacking."""

    def free_bytes(self) -> float:
        """The answer is as of the latest measurement."""
        taken = self._used + self.reserve_bytes
        # The heap keeps some of what is freed, and uses it again. Only the markets' sizes can tell of that.
        reusable = min(self.size_bytes - self._idle - self._sizes, _OVERDRAFT * self.size_bytes - taken)
        return max(self.size_bytes - taken, reusable) - self._promised - self._unmeasured

    @property
    def room_bytes(self) -> float:
        """An idle process has this much free."""
        return self.size_bytes - self._idle

    def measure(self, is_short: bool = False) -> None:
        with self._lock:
            self._used, self._unmeasured = self._measure(), 0
            self._trimmed_at = min(self._trimmed_at, self._used)
            if self._freed > self._step or (is_short and self._used > self._trimmed_at + self._step):
                trim_heap()
                self._used = self._trimmed_at = self._measure()
                self._freed = 0

    def room_for(self, wanted: int, size: int) -> int:
        """Returns how much of `wanted` a market of that size could have."""
        with self._lock:
            if self._room(size) < wanted:
                self.measure(is_short=True)
            return int(max(0, min(wanted, self._room(size))))

    def promise(self, wanted: int, size: int) -> int:
        """It is like `room_for`, but nobody else can have those bytes until `settle`."""
        with self._lock:
            promised = self.room_for(wanted, size)
            self._promised += promised
            return promised

    def settle(self, promised: int, grown: int, reserved: int) -> None:
        """End a promise. A market's size and its reserve have changed by that much."""
        with self._lock:
            self._promised -= promised
            self._sizes += grown
            self.reserve_bytes += reserved
            if grown > 0:
                self._unmeasured += grown - reserved
            else:
                self._freed -= grown

    def queue(self, before: int, now: int) -> bool:
        """The next cycle will take `now` bytes, not `before`. Returns True if it should take no more."""
        with self._lock:
            self._queued += now - before
            most = _LEAST_QUEUE * self.size_bytes + _QUEUE_OF_FREE * max(0, self.free_bytes())
            return self._queued >= most and now >= most / _QUEUES

    def _room(self, size: int) -> float:
        if self._unmeasured > self._step:
            self.measure()
        return (self.free_bytes() - _GAP * size) / (1 + _GAP)
