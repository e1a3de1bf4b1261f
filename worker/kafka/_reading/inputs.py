"""One partition of each input topic: what has been fetched, in which order it is taken, and the clock.

Deadlines cannot be taken back, so the clock never passes unread input. Each fetch tells where a topic ended
at that moment. Once everything up to that end has been taken, the clock may go to that moment.
"""

import asyncio
import math
import time
from collections import defaultdict, deque
from collections.abc import Iterator

import structlog

from matchstream.worker.cluster import cancel_tasks

from .._common.errors import PartitionStopped
from .._context import Context
from .batches import Batch, Fetched
from .brokers import Brokers, is_recreated

FETCH_BYTES = 1 << 20
_MAX_MARKS = 1000
_DISORDER_MS = 120_000  # Producers keep trying to deliver a record for this long, by default.

log = structlog.get_logger(__name__)


def now_ms() -> float:
    return time.time() * 1000


class Source:
    """One partition of one topic."""

    def __init__(self, rank: int, topic: str, offset: int) -> None:
        self.rank = rank
        self.topic = topic
        self.batches: deque[Batch] = deque()
        self.fetched_to = self.stable_end = self.end = offset
        self.announced_end = offset
        """The stable end as a long poll last saw it."""
        self._marks: deque[tuple[int, float]] = deque()
        self._read_as_of = 0.0
        self._backlog_ts = 0.0

    @property
    def offset(self) -> int:
        """The next one to be taken."""
        return self.batches[0].start if self.batches else self.fetched_to

    @property
    def has_space(self) -> bool:
        return sum(len(batch.data) for batch in self.batches) < FETCH_BYTES

    @property
    def has_unfetched(self) -> bool:
        return self.fetched_to < self.stable_end

    def add(self, fetched: Fetched, asked_at: float) -> None:
        self.batches += fetched.batches
        self.fetched_to, self.stable_end, self.end = fetched.next_offset, fetched.stable_end, fetched.end
        if self._marks and (self._marks[-1][0] == self.end or len(self._marks) == _MAX_MARKS):
            self._marks.pop()
        self._marks.append((self.end, asked_at))
        if self.batches:
            self._backlog_ts = min(asked_at, *(batch.first_ts for batch in self.batches))

    def clock(self) -> float:
        while self._marks and self._marks[0][0] <= self.offset:
            self._read_as_of = self._marks.popleft()[1]
        # Within a long backlog, time has to pass by the records' timestamps, or nothing would be forgotten.
        return max(self._read_as_of, self._backlog_ts - _DISORDER_MS)


class Streams:
    """The sources of one partition, wherever their batches come from."""

    def __init__(self, offsets: dict[str, int]) -> None:
        self.sources = [Source(rank, *start) for rank, start in enumerate(offsets.items())]

    @property
    def offsets(self) -> list[int]:
        return [source.offset for source in self.sources]

    @property
    def behind(self) -> bool:
        """More could be taken without waiting for producers."""
        return any(source.batches or source.has_unfetched for source in self.sources)

    def clock(self) -> float:
        return math.floor(min(source.clock() for source in self.sources))

    def in_time_order(self) -> Iterator[Source]:
        """The source whose first batch comes next, until one runs dry that has more to fetch.

        The graph does not depend on this order, but a `commit` need not wait if it meets the agent that was
        sent before it. So where batches overlap in time, agents go before tasks, and tasks before arcs.
        """
        while not any(source.has_unfetched and not source.batches for source in self.sources):
            waiting = [source for source in self.sources if source.batches]
            if not waiting:
                return
            soonest = min(waiting, key=lambda source: source.batches[0].last_ts)
            until = soonest.batches[0].last_ts
            yield next(s for s in waiting if s is soonest or s.batches[0].first_ts <= until)


class Inputs(Streams):
    """Batches are fetched on the event loop and taken on the engine's thread, in turns."""

    def __init__(self, brokers: Brokers, partition: int, offsets: dict[str, int]) -> None:
        super().__init__(offsets)
        self.brokers = brokers
        self._partition = partition
        self._prefetch: asyncio.Task[tuple[dict[str, Fetched], float]] | None = None
        self._long_polls: dict[int, asyncio.Task[None]] = {}
        self._lag: dict[str, int] = {}
        self._announced_at = math.inf
        self.silence = 0.0
        """If the last poll brought just what a long poll had announced: the seconds between their replies."""

    @property
    def has_announced(self) -> bool:
        """A long poll has seen records that have not been fetched."""
        return any(source.announced_end > source.fetched_to for source in self.sources)

    def lag(self) -> dict[str, int]:
        """The last poll worked it out, so it can be asked for while the engine's thread takes batches."""
        return self._lag

    async def poll(self) -> None:
        """Fetch what there is, for the topics that have space. That limit is the back-pressure."""
        prefetch, self._prefetch = self._prefetch, None
        fetched, asked_at = await (prefetch or self._fetch(self._wanted()))
        expected = [max(source.announced_end, source.fetched_to) for source in self.sources]
        was_announced = self.has_announced
        for source in self.sources:
            if source.topic in fetched:
                source.add(fetched[source.topic], asked_at)
        is_all = was_announced and expected == [source.stable_end for source in self.sources]
        self.silence = time.monotonic() - self._announced_at if is_all else 0.0
        self._lag = {source.topic: max(0, source.end - source.offset) for source in self.sources}
        if any(source.has_unfetched and source.has_space for source in self.sources):
            self._prefetch = asyncio.create_task(self._fetch(self._wanted()))

    def _wanted(self) -> dict[str, int]:
        """A broker reads them in this order, so it finds every agent that was sent before a `commit`."""
        return {source.topic: source.fetched_to for source in reversed(self.sources) if source.has_space}

    async def _fetch(self, offsets: dict[str, int]) -> tuple[dict[str, Fetched], float]:
        asked_at = now_ms()
        return await self.brokers.fetch(self._partition, offsets, FETCH_BYTES), asked_at

    def long_polls(self) -> list[asyncio.Task[None]]:
        """Tasks of which one ends when it is time to poll again."""
        by_leader: dict[int, dict[str, int]] = defaultdict(dict)
        for source in self.sources:
            by_leader[self.brokers.known_leader(source.topic, self._partition)][source.topic] = (
                source.fetched_to
            )
        for node, offsets in by_leader.items():
            if node not in self._long_polls or self._long_polls[node].done():
                self._long_polls[node] = asyncio.create_task(self._long_poll(offsets))
        return [self._long_polls[node] for node in by_leader]

    async def _long_poll(self, offsets: dict[str, int]) -> None:
        ends = await self.brokers.wait_for_records(self._partition, offsets)
        for source in self.sources:
            if ends.get(source.topic, 0) > source.announced_end:
                source.announced_end, self._announced_at = ends[source.topic], time.monotonic()

    async def stop(self) -> None:
        """End the requests under way. What has been fetched stays."""
        prefetch, self._prefetch = self._prefetch, None
        await cancel_tasks(filter(None, [prefetch, *self._long_polls.values()]))


async def starting_offsets(
    context: Context,
    partition: int,
    brokers: Brokers,
    stored: list[int] | None,
    stored_ids: list[bytes | None] | None,
) -> dict[str, int]:
    """Where to read each topic from: where the state left off, or else its oldest record."""
    offsets = {}
    for rank, topic in enumerate(context.names.inputs):
        start, end = await brokers.bounds(topic, partition)
        offsets[topic] = offset = start if stored is None else stored[rank]
        if stored_ids and is_recreated(stored_ids[rank], brokers.topic_ids[topic]):
            loss = f"{topic} was deleted and created again, so input may have been lost."
        elif offset < start:
            loss = f"Offsets {offset} to {start - 1} of {topic} were deleted before they were read."
        elif offset > end:
            loss = f"{topic} ends at offset {end} but was read up to {offset}: it was truncated or recreated."
        else:
            continue
        if not context.settings.skip_lost_input:
            raise PartitionStopped(
                f"{loss} Start once with --skip-lost-input to go on from its oldest record, "
                "and send the current agents, tasks and arcs again."
            )
        log.warning("lost input skipped", partition=partition, cause=loss)
        offsets[topic] = start
    return offsets
