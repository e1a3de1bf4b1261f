"""A market of five million arcs, under Kafka's default record size limit, beside a small one."""

import signal
from datetime import datetime

import msgpack
import numpy as np

from .rig import agent, pair, task

AGENTS, TASKS, ROW = 25_000, 20_000, 200


def send_market(rig, market):
    random = np.random.default_rng(5)
    rig.queue([agent(number) for number in range(AGENTS)], market, rig.names.agents)
    for first in range(0, AGENTS, 250):
        starts = random.integers(TASKS, size=(250, 1))
        ends = ((starts + 97 * np.arange(ROW)) % TASKS).tolist()
        costs = random.integers(60_000, size=(250, ROW)).tolist()
        rows = [dict(zip(*row, strict=True)) for row in zip(ends, costs, strict=True)]
        events = [{"type": "arcs", "agent": first + n, "costs": row} for n, row in enumerate(rows)]
        rig.queue(msgpack.packb(events), market)
    rig.flush()


def test_five_million_arcs_are_snapshotted_and_restored_without_stalling_anything_else(make_rig):
    rig = make_rig(partitions=2)
    large, small = rig.market_on(0), rig.market_on(1)
    worker = rig.start()
    send_market(rig, large)
    rig.settle()
    rig.send([task(number) for number in range(TASKS)], large, rig.names.tasks)
    # Sending the market again outweighs any earlier snapshot, so one is taken of all of it.
    snapshots = len(worker.logged("snapshot written", partition=0))
    while len(worker.logged("snapshot written", partition=0)) == snapshots:
        send_market(rig, large)
        rig.settle()
    total_cost, seq = rig.checker[large].diffs[-1]["total_cost"], rig.checker[large].seq
    assert len(worker.logged("partitions assigned")) == 1, "heartbeats were missed"
    worker.child.kill()
    rig.send(pair("waiting"), small)

    # A second worker joins while the first is restoring, and the first is then stopped halfway.
    restoring = rig.launch()
    restoring.wait_for("restoring", partition=0)
    restoring.child.send_signal(signal.SIGTERM)
    worker = rig.launch("--http", "0")
    assert restoring.child.wait(60) == 0 and not restoring.logged("partition running", partition=0)
    restored = worker.wait_for("partition running", partition=0)

    assert restored["bytes"] > 8 * AGENTS * ROW
    assert worker.metric(r"matchstream_arcs\b") == AGENTS * ROW + 1
    [diff] = rig.follow()[small].diffs
    assert diff["ts"] < epoch_ms(restored["timestamp"])
    rig.send({"type": "resync"}, large)
    plan = rig.settle()[large]
    assert (plan.seq, plan.diffs[-1]["total_cost"], len(plan.agents)) == (seq + 1, total_cost, TASKS)
    assert all(change["agent"] == change["previous"] for change in plan.diffs[-1]["changes"])


def epoch_ms(text):
    return datetime.fromisoformat(text).timestamp() * 1000
