"""Sends the markets' traffic to a rig from a thread, and audits the diffs against what reached the topics."""

import itertools
import threading
from collections import Counter, defaultdict
from functools import partial

from tests.support import wait_until

from ..rig import unpack
from ._audit import Audit
from ._traffic import MOST_TASKS, STYLES, Traffic

_STEP_SECONDS = 0.1
_CODECS = ("lz4", "none", "gzip", "snappy", "zstd")
_PADDING = [("padding", bytes(200))]  # librdkafka compresses only the batches that shrink.


class Load:
    """A context manager that keeps sending. Each partition is home to two markets, and one more strays.

    The markets take the `styles` in turn, and `share` of the diffs are checked for optimality.
    """

    def __init__(self, rig, seed, size=40, share=0.2, styles=STYLES):
        self.rig = rig
        names = [rig.market_on(number, stem) for number in range(rig.partitions) for stem in ("x", "y")]
        self.markets = {
            name: Traffic(name, seed, style, partial(self._queue, name), forwarded=name == "stray")
            for name, style in zip([*names, "stray"], itertools.cycle(styles))
        }
        self._audits = {name: Audit(share) for name in self.markets}
        self._homes = {name: rig.home(name) for name in self.markets}
        self._producers = [rig.new_producer(compression_type=codec, linger_ms=20) for codec in _CODECS]
        self._size = size
        self._read_to = defaultdict(dict)
        self._stop, self._error = threading.Event(), None
        self._thread = threading.Thread(target=self._run, daemon=True)
        # The audit knows exactly when these are right.
        rig.checker.may_unlock = rig.checker.may_be_empty = lambda *_: True
        rig.checker.max_tasks = MOST_TASKS

    def __enter__(self):
        for market in self.markets.values():
            market.fill(self._size)
        self._thread.start()
        return self

    def __exit__(self, error, *_):
        self._stop.set()
        if not error:
            self._thread.join()
            assert self._error is None, self._error

    def _queue(self, name, role, value):
        """Each partition of a topic has one producer, so that its records keep their order."""
        topic = getattr(self.rig.names, role)
        partition = (self._homes[name] + (name == "stray")) % self.rig.partitions
        producer = self._producers[
            (3 * partition + self.rig.names.inputs.index(topic)) % len(self._producers)
        ]
        self.rig.queue(value, name, topic, producer, partition=partition, headers=_PADDING)

    def _flush(self):
        for producer in self._producers:
            self.rig.flush(producer)

    def _run(self):
        try:
            while not self._stop.wait(_STEP_SECONDS):
                self._flush()
                for market in self.markets.values():
                    market.step()
            self._flush()
            for market in self.markets.values():
                market.send_promised_tasks()
            self._flush()
        except BaseException as error:
            self._error = error

    def wait_for_progress(self):
        """Until every partition has committed input that is newer than this call."""
        rig = self.rig
        ends = {(rig.names.arcs, n): rig.offset(rig.names.arcs, n) for n in range(rig.partitions)}

        def passed():
            assert self._error is None, self._error
            committed = rig.group_offsets()
            return all(committed.get(place, -1) > end for place, end in ends.items())

        wait_until(passed, "every partition to make progress")

    def audit(self):
        """Check the diffs that are new. They are read first, so that all their input is in the topics."""
        plans = self.rig.follow()
        for topic in self.rig.names.inputs:
            for record in self.rig.records(topic, self._read_to[topic]):
                name, value = (record.key() or b"").decode(), record.value()
                if (
                    record.partition() == self._homes.get(name)
                    and value not in self.markets[name].bad_records
                ):
                    events = unpack(value)
                    events = events if isinstance(events, list) else [events]
                    self._audits[name].add_record(topic, record.offset(), events)
        for name, audit in self._audits.items():
            for diff in plans[name].diffs[audit.counts["diffs"] :]:
                audit.add_diff(diff)

    def check(self, is_others=lambda letter: False):
        """After the load has ended, and with a worker running. `is_others` tells other senders' letters."""
        self.rig.settle()
        self._audit_whole_plans()
        wait_until(self._all_deadlines_fired, "every deadline to fire")
        for name, market in self.markets.items():
            audit = self._audits[name]
            assert audit.counts["events"] == market.events, f"input of {name} was lost or repeated"
            assert market.promised.items() <= audit.model.committed.items(), "a deadline passed unread input"
        sent = [value for market in self.markets.values() for value in market.bad_records]
        letters = [letter for letter in self.rig.dead_letters() if not is_others(letter)]
        assert Counter(letter["value"] for letter in letters) == Counter(sent)

    def _audit_whole_plans(self):
        for market in self.markets.values():
            market.send("arcs", {"type": "resync"})
        self._flush()

        def all_answered():
            self.audit()
            return all(any(diff["full"] for diff in self.rig.checker[name].diffs) for name in self.markets)

        wait_until(all_answered, "a full diff of each market")

    def _all_deadlines_fired(self):
        self.audit()
        return not any(audit.model.has_deadlines for audit in self._audits.values())

    def summary(self):
        plans = self.rig.checker.plans.values()
        return {
            "markets": len(self.markets),
            **sum((audit.counts for audit in self._audits.values()), Counter()),
            "commits and expiries": sum(len(times) for plan in plans for times in plan.decided_at.values()),
            "dead letters": sum(len(market.bad_records) for market in self.markets.values()),
        }
