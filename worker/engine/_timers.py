"""When each market next needs a cycle without any event. Markets that are not due cost nothing."""

import heapq

from ._kernels.batch import NEVER


class MarketTimers:
    def __init__(self) -> None:
        self._times: dict[str, int] = {}
        self._heap: list[tuple[int, str]] = []

    def set(self, market: str, time: int) -> None:
        if time == NEVER:
            self._times.pop(market, None)
        elif self._times.get(market) != time:
            self._times[market] = time
            heapq.heappush(self._heap, (time, market))
            if len(self._heap) > 2 * len(self._times) + 64:
                self._heap = sorted((time, market) for market, time in self._times.items())

    def pop(self, market: str) -> int:
        return self._times.pop(market, NEVER)

    def earliest(self) -> int:
        while self._heap and self._times.get(self._heap[0][1]) != self._heap[0][0]:
            heapq.heappop(self._heap)
        return self._heap[0][0] if self._heap else NEVER

    def take_due(self, clock: int) -> list[str]:
        due = []
        while self.earliest() <= clock:
            due.append(self._heap[0][1])
            del self._times[due[-1]]
        return due
