"""A worker for tests and simulations. Only the transport and the clock differ from a worker on Kafka."""

import asyncio
import functools
from collections import Counter
from typing import Any

from matchstream.schemas import DeadLetter, Refusal, Sync, advice_on_field, decode_record, encode_diff
from matchstream.worker import engine
from matchstream.worker.cluster import TopicNames
from matchstream.worker.intake import take_in

from ._memory import MemoryProducer, MemoryTopic
from ._records import Record, Stamps, encode

# asyncio cannot say when all its tasks are waiting. A diff takes about five turns of the event loop to reach
# a dispatcher, and its answer two to come back. The rest is for the dispatcher's own queues and tasks.
_QUIET_TURNS = 30

_Origin = tuple[Record, int]


class InProcessWorker:
    """Give it to a `Sender` and a `Follower` in place of a connection.

    Its clock starts at `now`, in epoch milliseconds, and stands still between calls of `advance_to`. What a
    sender has sent by the time that the program next waits is one cycle, so a run can be repeated exactly.
    """

    def __init__(self, now: float = 0, **settings: Any) -> None:
        """`settings` are the worker's options, such as `speed=5`. See docs/clients.md."""
        self._now = _checked_time(now)
        self._engine = engine.Engine[_Origin](engine.EngineSettings(**settings))
        self._engine.commit_wait_ms = 0  # Topics overtake each other only within a cycle.
        # Now, or it would count against the timeout of the first `sync`.
        _compile(networks=bool(settings.get("networks")))
        self.dead_letters: list[DeadLetter] = []
        """One for each event that was refused."""
        self.warnings: list[str] = []
        """What a worker would log about input that it accepted."""
        self._stamps = Stamps(lambda: round(self._now * 1e6))
        self._assignments = MemoryTopic()
        self._offsets: Counter[str] = Counter()
        self._ignored_fields: set[str] = set()

    @property
    def now(self) -> float:
        return self._now

    async def advance_to(self, time: float) -> None:
        """Move the clock, and stop at each deadline and time step on the way.

        Before it moves on, other tasks get to read the diffs and answer them, unless they sleep or do I/O.
        """
        if (time := _checked_time(time)) < self._now:
            raise ValueError(f"The clock cannot go back from {self._now:.0f} to {time:.0f}.")
        await self._let_others_run()
        while (timer := self._engine.next_timer()) is not None and timer <= time:
            self._now = max(self._now, timer)
            if self._cycle():
                await self._let_others_run()
        self._now = max(self._now, time)

    async def _let_others_run(self) -> None:
        quiet_turns = 0
        while quiet_turns < _QUIET_TURNS:
            before = self._offsets.total(), self._assignments.unread()
            await asyncio.sleep(0)
            is_quiet = before == (self._offsets.total(), self._assignments.unread())
            quiet_turns = quiet_turns + 1 if is_quiet else 0

    def _producer(self, topics: TopicNames) -> MemoryProducer:
        return MemoryProducer(functools.partial(self._take, topics.inputs))

    def _take(self, inputs: tuple[str, ...], records: list[Record]) -> list[int]:
        """One cycle. As on Kafka, records that were written together are read topic by topic."""
        offsets = []
        for record in records:
            offsets.append(self._offsets[record.topic])
            self._offsets[record.topic] += 1
        for origin in sorted(zip(records, offsets, strict=True), key=lambda at: inputs.index(at[0].topic)):
            self._submit(origin, inputs.index(origin[0].topic))
        self._cycle()
        return offsets

    def _submit(self, origin: _Origin, rank: int) -> None:
        record, _ = origin
        for event in decode_record(record.value, self._ignore_field):
            # A `flush` would end the cycle after its record, as happens anyway.
            if refusal := take_in(self._engine, event, record.market, self._now, origin, rank):
                self._refuse(origin, refusal)

    def _cycle(self) -> bool:
        """Returns whether it published."""
        cycle = self._engine.cycle(self._now)
        self.warnings += cycle.warnings
        for origin, refusal in cycle.refused:
            self._refuse(origin, refusal)
        for diff in cycle.diffs:
            diff.offsets = dict(self._offsets)
            for part in encode_diff(diff):
                self._assignments.append(diff.market.encode(), part)
        return bool(cycle.diffs)

    def _refuse(self, origin: _Origin, refusal: Refusal) -> None:
        record, offset = origin
        letter = DeadLetter(
            code=refusal.code,
            reason=refusal.reason,
            topic=record.topic,
            partition=0,
            offset=offset,
            key=record.market.encode(),
            value=record.value,
        )
        self.dead_letters.append(letter)

    def _ignore_field(self, name: str) -> None:
        if name not in self._ignored_fields:
            self._ignored_fields.add(name)
            advice = advice_on_field(name)
            self.warnings.append(f"the field `{name}` is ignored" + (f"; {advice}" if advice else ""))


@functools.cache
def _compile(networks: bool) -> None:
    engine.warm_up(networks)


def _checked_time(time: float) -> float:
    """The clock takes only a time that an event could carry."""
    [read] = decode_record(encode(Sync(ts=float(time))), lambda _: None)
    if isinstance(read, Refusal):
        raise ValueError(f"Cannot set the clock: {read.reason.replace('`ts`', 'the time')}.")
    return float(time)
