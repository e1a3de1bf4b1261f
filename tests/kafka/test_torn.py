"""Partitions that a late commit tore under an earlier release go on, with their state and `seq`."""

import asyncio
from functools import partial

import msgpack
import pytest
from aiokafka import AIOKafkaProducer, TopicPartition

from matchstream.schemas import decode_diff, join_parts
from matchstream.worker.kafka._state.envelope import _seal, read_chunk
from tests.support import wait_until

from .load import now_ms
from .proxied import proxy_for
from .releases import SECOND, unpack_release
from .rig import agent, arc, pair, task

MANY = [event for number in range(2000) for event in pair(f"{number:050}")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("after", "flags", "cause"),
    [
        ("Produce", ["--cycle-ms", 5000], "its last records are missing"),
        ("TxnOffsetCommit", [], "ends before the group's last commit"),
    ],
)
def test_both_ways_in_which_the_release_tears_a_partition(rig, tmp_path, after, flags, cause):
    """Long cycles keep the release from sending a transaction's offsets before its records."""
    rig.configure(rig.names.state, "max.message.bytes", "65536")
    release = unpack_release(SECOND, tmp_path)
    with proxy_for(rig) as proxy:
        old = rig.launch("--bootstrap-servers", proxy.bootstrap_servers, *flags, env=release)
        old.wait_for("partition running")
        is_stopped = partial(old.logged, "partition stopped")
        for attempt in range(20):  # The release sends the offsets first only when it has had time to.
            proxy.trap("EndTxn", "cut off", after)
            rig.send(pair(f"before-{attempt}"))
            rig.settle()
            rig.send([*MANY, *pair(f"torn-{attempt}")])
            proxy.wait_for_trap("EndTxn")
            rig.send(pair(f"after-{attempt}"))
            wait_until(lambda name=f"t-after-{attempt}": is_stopped() or name in rig.follow()["m"].agents)
            if is_stopped():
                break
        assert cause in old.wait_for("partition stopped")["cause"]
        assert old.child.stop() == 0

    rig.start().wait_for("torn transaction finished")

    assert len(rig.settle()["m"].agents) == 2000 + 3 * (attempt + 1)


class Tear:
    """Commits chosen parts of a transaction that a worker made on another set of topics, as its producer."""

    def __init__(self, rig, twin):
        self.rig, self.twin = rig, twin

    def prepare(self, before, torn, *flags):
        """Both rigs take `before`. The twin's worker then takes `torn`, which only waits in the rig."""
        workers = [rig.launch(*flags) for rig in (self.rig, self.twin)]
        for rig, worker in zip((self.rig, self.twin), workers, strict=True):
            worker.wait_for("partition running")
            rig.send(before)
            rig.settle()
        assert workers[0].child.stop() == 0
        self.rig.send(torn)
        self.twin.send(torn)
        self.twin.settle()
        assert workers[1].child.stop() == 0

    def commit(self, chunks=0, diffs=(), offsets=False):
        """That many records of the twin's last frame, these parts of diffs, and perhaps the offsets."""
        rig, names = self.rig, self.rig.names
        own, twins = (
            [read_chunk(r.value()) for r in each.records(each.names.state)] for each in (rig, self.twin)
        )
        frame, ends = own[-1].frame + 1, {topic: rig.offset(topic) for topic in names.inputs}
        records = [(names.assignments, msgpack.packb(part | {"offsets": ends}), b"m") for part in diffs]
        for chunk in [chunk for chunk in twins if chunk.frame == twins[-1].frame][:chunks]:
            chunk.frame, chunk.identity = frame, chunk.identity and own[0].identity
            records.append((names.state, _seal(chunk), None))
        positions = {TopicPartition(t, 0): (end, f"matchstream frame {frame}") for t, end in ends.items()}
        asyncio.run(self._write(records, positions if offsets else {}))

    async def _write(self, records, positions):
        rig = self.rig
        options = {"transactional_id": f"{rig.names.state}-0", "bootstrap_servers": rig.bootstrap_servers}
        async with AIOKafkaProducer(**options) as producer, producer.transaction():
            for record in records:
                await producer.send_and_wait(*record)
            if positions:
                await producer.send_offsets_to_transaction(positions, rig.prefix)

    def parts(self):
        """Of the twin's last diff."""
        parts = [msgpack.unpackb(record.value()) for record in self.twin.records(self.twin.names.assignments)]
        return [part for part in parts if part["seq"] == parts[-1]["seq"]]


@pytest.fixture
def tear(make_rig):
    rigs = make_rig(), make_rig()
    for rig in rigs:
        rig.configure(rig.names.state, "max.message.bytes", "65536")
    return Tear(*rigs)


def test_offsets_alone(tear):
    tear.prepare(pair("kept"), pair("torn"))
    tear.commit(offsets=True)

    tear.rig.start().wait_for("torn transaction finished")

    tear.rig.send(pair("new"))
    assert set(tear.rig.settle()["m"].agents) == {"t-kept", "t-torn", "t-new"}


@pytest.mark.parametrize("flags", [[], ["--min-journal-bytes", 1]], ids=["of the journal", "of a snapshot"])
def test_part_of_a_frame_with_a_diff_whose_ties_fell_another_way(tear, flags):
    rig, due = tear.rig, now_ms()
    ties = [
        agent("a"),
        agent("b"),
        agent("c"),
        task("open"),
        task("due", decide_by=due),
        task("too", decide_by=due),
    ]
    ties += [arc("a", "open", 1), arc("b", "open", 1), arc("c", "due", 1), arc("c", "too", 1)]
    tear.prepare(pair("kept"), [*ties, *MANY, {"type": "unknown"}], *flags)
    parts, other = tear.parts(), {"a": "b", "b": "a", "due": "too", "too": "due"}
    for change in (change for part in parts for change in part["changes"]):
        change |= {end: other.get(change[end], change[end]) for end in ("agent", "task")}
    tear.commit(chunks=1, diffs=parts)
    assert bool(read_chunk(rig.records(rig.names.state)[-1].value()).identity) == bool(flags)
    seen = rig.follow()["m"]
    plan, committed = dict(seen.agents), set(seen.committed)
    assert len(committed) == len(seen.expired) == 1
    rig.send(pair("later"))

    worker = rig.start()

    assert rig.settle()["m"].agents == plan | {"t-later": "a-later"} and seen.committed == committed
    assert seen.diffs[2]["full"] and all(change["unchanged"] for change in seen.diffs[2]["changes"])
    assert len(rig.dead_letters()) == 1
    assert worker.child.stop() == 0 and rig.start().logged("torn transaction finished") == []


@pytest.mark.slow
@pytest.mark.parametrize("sent", [1, -1], ids=["most changes", "some regions"])
def test_a_diff_gets_the_parts_that_it_lacks(tear, sent):
    rig = tear.rig
    tear.prepare(pair("kept"), MANY)
    tear.commit(chunks=1, diffs=tear.parts()[:sent])
    assert rig.follow()["m"].parts

    rig.start()

    assert (rig.settle()["m"].seq, len(rig.checker["m"].agents)) == (3, 2001)
    parts = [decode_diff(record.value()) for record in rig.records(rig.names.assignments)]
    diff = join_parts([part for part in parts if part.seq == 2])
    regions = {region.id: (region.agents, region.tasks) for region in diff.regions}
    assert all(regions[change.region] == ([change.agent], [change.task]) for change in diff.changes)


@pytest.mark.slow
def test_state_that_lacks_more_than_one_diff_is_not_passed_off_as_torn(tear):
    tear.prepare(pair("kept"), pair("torn"))
    tear.commit(diffs=[part | {"seq": 3} for part in tear.parts()], offsets=True)

    assert "ends before diff 2 of 'm'" in tear.rig.launch().wait_for("partition stopped")["cause"]
