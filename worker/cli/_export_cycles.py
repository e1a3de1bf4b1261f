"""Cuts a market's input into the cycles that the worker ran: each diff's `offsets` say where one ended."""

import math
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack
from typing import Self

from matchstream.schemas import Diff, Event, Flush, decode_diff
from matchstream.worker.cluster import Connection, TopicNames, TopicReader, count_partitions, home_partition
from matchstream.worker.errors import UserError

from ._export_commits import CommitOrder
from ._export_input import MarketInput

_GUESSED_CYCLE_MS = 1000


class Export:
    """An async context manager. It covers what the topics held when it was entered."""

    def __init__(
        self,
        connection: Connection,
        topics: TopicNames,
        market: str,
        until_seq: int | None,
        by_field: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._connection, self._topics = connection, topics
        self._market, self._until_seq, self._by_field = market, until_seq, by_field
        self._warn = warn
        self._readers = AsyncExitStack()
        self._commits = CommitOrder()
        self.exported = 0

    @property
    def refused(self) -> int:
        return self._input.refused

    async def __aenter__(self) -> Self:
        partitions = await count_partitions(self._connection, self._topics.assignments)
        self._home = home_partition(self._market.encode(), partitions)
        if self._until_seq is not None:
            await self._require_diff(self._until_seq)
        async with AsyncExitStack() as stack:
            # The diffs first, so that the input reaches at least as far as they do.
            self._assignments = await stack.enter_async_context(self._reader(self._topics.assignments))
            inputs = {
                topic: await stack.enter_async_context(self._reader(topic)) for topic in self._topics.inputs
            }
            self._readers = stack.pop_all()
        self._input = MarketInput(inputs, self._market, self._by_field)
        for topic, reader in inputs.items():
            if start := reader.starts[self._home]:
                self._warn(
                    f"Kafka has deleted {topic} partition {self._home} before offset {start}. Whatever the "
                    "market was sent only before that is missing, so a replay may give another plan."
                )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._readers.aclose()

    def _reader(self, topic: str) -> TopicReader:
        return TopicReader(self._connection, topic, from_start=True, until_end=True, partition=self._home)

    async def events(self) -> AsyncIterator[Event]:
        last_seq, has_more = 0, False
        async for diff in self._diffs(self._assignments):
            if not (follows := diff.seq == last_seq + 1):
                self._warn(
                    f"The diffs just before seq {diff.seq} are not in {self._topics.assignments}, so the "
                    "cycles before it are guessed, and a replay numbers its diffs differently."
                )
            if not (follows and has_more):  # One flush repeats all the cycles that follow at its clock.
                async for event in self._stretch(self._offsets_of(diff), diff.ts, is_one_cycle=follows):
                    yield event
                yield Flush(ts=diff.ts)
            self._commits.follow(diff)
            has_more = diff.more
            if (last_seq := diff.seq) == self._until_seq:
                return
        async for event in self._stretch(None, time.time() * 1000, is_one_cycle=False):
            yield event
        if not self.exported:
            self._warn(
                f"The topics hold no events of the market {self._market!r}. Check --market and --prefix."
            )

    async def _stretch(
        self, ends: Mapping[str, int] | None, clock: float, is_one_cycle: bool
    ) -> AsyncIterator[Event]:
        """Where no diff tells, a cycle ends at a producer's `flush` and after each second of input."""
        opened_at: float | None = None
        cycle: list[Event] = []
        async for timestamp, event in self._input.read(ends, clock):
            is_flush = isinstance(event, Flush)
            if (
                not is_one_cycle
                and opened_at is not None
                and (is_flush or timestamp >= opened_at + _GUESSED_CYCLE_MS)
            ):
                for each in (*self._commits.arrange(cycle, timestamp), Flush()):
                    yield each
                opened_at, cycle = None, []
            if not is_flush:
                opened_at = opened_at or timestamp
                self.exported += 1
                cycle.append(event)
        for each in self._commits.arrange(cycle, math.inf if ends is None else clock):
            yield each

    async def _diffs(self, records: TopicReader) -> AsyncIterator[Diff]:
        key = self._market.encode()
        async for record in records:
            if record.key == key:
                try:
                    diff = decode_diff(record.value or b"")
                except ValueError as error:
                    self._warn(f"Skipped offset {record.offset} of {self._topics.assignments}: {error}")
                    continue
                if diff.part == diff.parts - 1:
                    yield diff

    def _offsets_of(self, diff: Diff) -> Mapping[str, int]:
        offsets = diff.offsets or {}
        if offsets.keys() != set(self._topics.inputs):
            read = ", ".join(offsets) or "no topics"
            raise UserError(
                f"The worker read {read}, and not {', '.join(self._topics.inputs)}. "
                "Give export the worker's options for topic names."
            )
        return offsets

    async def _require_diff(self, seq: int) -> None:
        """Check before anything is written, since a pipe would take part of the input for the whole."""
        first = last = None
        async with self._reader(self._topics.assignments) as records:
            async for diff in self._diffs(records):
                if diff.seq == seq:
                    return
                first, last = first or diff.seq, diff.seq
        held = f"seq {first} to {last}" if first else "no diffs"
        raise UserError(
            f"{self._topics.assignments} holds {held} of the market {self._market!r}, and not seq {seq}. "
            "Check --market, or leave out --until-seq."
        )
