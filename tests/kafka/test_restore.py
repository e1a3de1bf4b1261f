"""A restore always ends: with the state, or with a message. It never gives an empty market instead."""

import struct

from matchstream.worker.cluster import STORED_FORMATS
from tests.support import wait_until

from .proxied import proxy_for
from .rig import agent, arc, pair, task

UNKNOWN_FORMAT = STORED_FORMATS[-1] + 1
DELETE_RECORDS = 21


def seed_markets(rig, *flags):
    """One market on each partition, with a snapshot and two journal frames. The worker is gone afterwards."""
    worker = rig.start(*flags)
    markets = [rig.market_on(number) for number in range(rig.partitions)]
    for name in ("one", "two"):
        for market in markets:
            rig.send(pair(name), market)
        rig.settle()
    assert worker.child.stop() == 0
    return markets


def write_state(rig, partition, value, producer=None):
    rig.send(value, None, rig.names.state, producer=producer, partition=partition)


def begin_as_worker(rig, partition):
    producer = rig.new_producer(transactional_id=f"{rig.names.state}-{partition}")
    producer.init_transactions()
    producer.begin_transaction()
    return producer


def test_a_tail_with_a_marker_an_aborted_batch_or_an_open_transaction(make_rig):
    rig = make_rig(partitions=3)
    markets = seed_markets(rig)
    aborted, left_open = begin_as_worker(rig, 1), begin_as_worker(rig, 2)
    write_state(rig, 1, b"never committed", aborted)
    aborted.abort_transaction()
    write_state(rig, 2, b"never committed", left_open)

    rig.start()

    for market in markets:
        rig.send(pair("three"), market)
    assert [(rig.settle()[market].seq, len(rig.checker[market].agents)) for market in markets] == [(3, 3)] * 3


def test_a_state_topic_with_nothing_but_an_aborted_batch_is_a_new_one(rig):
    write_state(rig, 0, b"never committed", begin_as_worker(rig, 0))

    rig.start()

    rig.send(pair("first"))
    assert rig.settle()["m"].seq == 1


def test_a_restore_that_is_held_up_stalls_nothing_else_and_outlasts_a_rebalance(make_rig):
    rig = make_rig(partitions=3)
    markets = seed_markets(rig)
    obstacle = rig.new_producer(transactional_id=f"{rig.prefix}-obstacle")
    obstacle.init_transactions()
    obstacle.begin_transaction()
    for number in (0, 2):  # Whichever way the partitions are dealt, one of these stays and one moves.
        write_state(rig, number, b"never committed", obstacle)
    for market in markets:
        rig.send(pair("three"), market)

    first = rig.launch()
    assert rig.settle(partitions=[1])[markets[1]].seq == 3
    second = rig.launch()
    second.wait_for("restoring")
    assert [rig.follow()[market].seq for market in markets] == [2, 3, 2]
    obstacle.abort_transaction()

    assert [len(rig.settle()[market].agents) for market in markets] == [3, 3, 3]
    assert len(first.logged("restoring")) == 3


def test_bad_state_stops_its_partition_alone_until_it_is_discarded(make_rig):
    rig = make_rig(partitions=6)
    markets = seed_markets(rig)
    state = [rig.records(rig.names.state, partitions=[number]) for number in range(6)]
    last = [records[-1].value() for records in state]
    write_state(rig, 0, last[0][:-1] + bytes([last[0][-1] ^ 1]))
    write_state(rig, 1, last[1])
    rig.delete_before(rig.names.state, 2)
    rig.delete_before(rig.names.state, 3, state[3][1].offset())
    write_state(rig, 4, b"MSST" + struct.pack(">H", UNKNOWN_FORMAT) + last[4][6:])
    published = len(rig.records(rig.names.assignments))

    worker = rig.launch("--http", "0")

    causes = [worker.wait_for("partition stopped", partition=number)["cause"] for number in range(5)]
    for cause, what in zip(causes, ("checksum", "repeated", "is missing", "deleted"), strict=False):
        assert what in cause and "--discard-bad-state" in cause
    assert f"format {UNKNOWN_FORMAT}" in causes[4] and "Upgrade" in causes[4]
    for market in markets:
        rig.send(pair("three"), market)
    assert rig.settle(partitions=[5])[markets[5]].seq == 3
    assert len(rig.records(rig.names.assignments)) == published + 1
    assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 503)
    worker.child.stop()

    for market in markets[:4]:
        del rig.checker.plans[market]
    worker = rig.launch("--discard-bad-state")
    checker = rig.settle(partitions=[0, 1, 2, 3])
    assert [len(checker[market].agents) for market in markets] == [3, 3, 3, 3, 2, 3]
    assert len(worker.logged("state discarded")) == 4
    assert worker.wait_for("partition stopped")["partition"] == 4
    worker.child.stop()

    rig.launch().wait_for("partition running", 5)


def test_topics_that_were_recreated_or_put_back_without_their_end(make_rig):
    rig = make_rig(partitions=3)
    seed_markets(rig)
    backup = [rig.records(rig.names.state, partitions=[number]) for number in range(3)]
    lost = [rig.names.state, rig.names.arcs]
    for deletion in rig.admin.delete_topics(lost).values():
        deletion.result()
    wait_until(lambda: rig.admin.list_topics().topics.keys().isdisjoint(lost))
    rig.create_topics()
    producer = rig.new_producer()
    for record in backup[0][:-1] + backup[2]:
        write_state(rig, record.partition(), record.value(), producer)

    worker = rig.launch()

    assert "ends before the group's last commit" in worker.wait_for("partition stopped", partition=0)["cause"]
    assert "is missing" in worker.wait_for("partition stopped", partition=1)["cause"]
    assert "created again" in worker.wait_for("partition stopped", partition=2)["cause"]


def stored_bytes(rig):
    return sum(len(record.value()) for record in rig.records(rig.names.state))


def test_the_state_topic_follows_the_live_graph_and_not_its_history(rig):
    flags = ["--min-journal-bytes", 10_000, "--horizon", "1ms"]
    worker = rig.start(*flags)
    rig.send([*map(agent, range(100)), *map(task, range(100))])
    for round in range(30):
        rig.send(
            [
                {"type": "arcs", "agent": a, "costs": {str(t): (a * t + round) % 97 for t in range(100)}}
                for a in range(100)
            ]
        )
        rig.settle()
    snapshot = worker.wait_for("snapshot written", 5)["bytes"]
    wait_until(lambda: stored_bytes(rig) < 3 * snapshot, "the state topic to be trimmed")
    worker.child.kill()

    assert rig.start(*flags).wait_for("partition running")["bytes"] < 3 * snapshot
    rig.send(arc(0, 0, -1000))
    assert rig.settle()["m"].agents["0"] == "0" and len(rig.checker["m"].agents) == 100

    rig.send([{"type": "agent_removed", "id": number} for number in range(100)])
    wait_until(lambda: stored_bytes(rig) < snapshot / 4, "the state topic to shrink with the graph")


def test_where_records_cannot_be_deleted_a_restore_starts_at_the_last_snapshot(rig):
    with proxy_for(rig) as proxy:
        proxy.hide_request(DELETE_RECORDS)
        flags = ["--bootstrap-servers", proxy.bootstrap_servers, "--min-journal-bytes", 1000, "--http", "0"]
        worker = rig.start(*flags)
        rig.send(pair("kept"))
        while len(worker.logged("snapshot written")) < 4:
            rig.send([arc("a-kept", "t-kept", cost) for cost in range(1000)])
            rig.settle()
        assert worker.metric("matchstream_trim_failures_total") > 0
        assert len(worker.logged("old state not deleted")) == 1 and worker.get("/readyz")[0] == 200
        assert worker.child.stop() == 0

        assert rig.start(*flags).wait_for("partition running")["bytes"] < stored_bytes(rig) / 2
        rig.send(pair("new"))
        assert rig.settle()["m"].agents == {"t-kept": "a-kept", "t-new": "a-new"}
