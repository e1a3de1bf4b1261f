"""A market of five million arcs, under Kafka's default record size limit, beside a small one."""

import itertools

import numpy as np
import pytest

from .rig import agent, pair, task

SIZE, ROW = 25_000, 200


def rows():
    """The whole market, one record at a time, again and again."""
    for _ in range(3):
        random = np.random.default_rng(5)
        for first in range(0, SIZE, 250):
            ends = ((random.integers(SIZE, size=(250, 1)) + 97 * np.arange(ROW)) % SIZE).tolist()
            costs = random.integers(60_000, size=(250, ROW)).tolist()
            yield [
                {"type": "arcs", "agent": first + n, "costs": dict(zip(ends[n], costs[n], strict=True))}
                for n in range(250)
            ]


def send(rig, market, records, count):
    for events in itertools.islice(records, count):
        rig.queue(events, market)
    rig.flush()
    rig.settle()


@pytest.mark.slow
def test_five_million_arcs_are_snapshotted_solved_and_restored_without_stalling_anything_else(make_rig):
    rig = make_rig(partitions=2)
    large, small = rig.market_on(0), rig.market_on(1)
    worker, records = rig.start(), rows()
    rig.send([agent(number) for number in range(SIZE)], large, rig.names.agents)
    send(rig, large, records, SIZE // 250)
    snapshots = len(worker.logged("snapshot written", partition=0))
    while len(worker.logged("snapshot written", partition=0)) == snapshots:
        send(rig, large, records, 10)
    assert worker.logged("snapshot written", partition=0)[-1]["bytes"] > 8 * SIZE * ROW

    rig.send([task(number) for number in range(SIZE)], large, rig.names.tasks)
    while not rig.follow()[large].seq:
        rig.send(pair(rig.checker[small].seq), small)
        rig.settle(partitions=[1])
    [solved] = rig.checker[large].diffs
    solving = range(solved["ts"], solved["ts"] + solved["stats"]["solve_us"] // 1000)
    assert sum(diff["ts"] in solving for diff in rig.checker[small].diffs) >= 2
    assert len(worker.logged("partitions assigned")) == 1, "heartbeats were missed"
    worker.child.kill()

    worker = rig.start("--http", "0")

    assert [entry["partition"] for entry in worker.logged("partition running")] == [1, 0]
    assert worker.metric(r"matchstream_arcs\b") == SIZE * ROW + rig.checker[small].seq
    rig.send({"type": "resync"}, large)
    full = rig.settle()[large].diffs[-1]
    assert (full["seq"], full["total_cost"], len(full["changes"])) == (
        2,
        solved["total_cost"],
        solved["assigned"],
    )
    assert all(change["agent"] == change["previous"] for change in full["changes"])
