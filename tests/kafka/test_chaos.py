"""`make chaos`: a long run of random faults under load, on three brokers."""

import itertools
import os
import random
import re
import time
from collections import Counter

import pytest

from tests.support import KafkaProxy

from .faults import GREEDY, BrokerFaults, MarketFaults, NetworkFaults, WorkerFaults
from .load import STYLES_WITH_NETWORKS, Load, network_flags
from .planted import Traps
from .stories import KeylessLoad

SEED = int(os.environ.get("MATCHSTREAM_CHAOS_SEED", "1"))
COUNT = int(os.environ.get("MATCHSTREAM_CHAOS_FAULTS", "500"))
KINDS = os.environ.get("MATCHSTREAM_CHAOS_KINDS", "")
NODES = 3
LEAST_SAMPLE = 1000
FAULTS_PER_AUDIT = 10
# Removed ids are forgotten along the way, and the cycles leave time for workers and brokers to start.
WORKER_FLAGS = ["--horizon", "3m", "--cycle-ms", 100, "--slow-market-ms", 200]
# Only the greedy market may be refused. One worker can get all the others, which take nearly half of this,
# together with the ids that the greedy market has removed.
WORKER_FLAGS += ["--memory-budget-mib", 600]
BROKER_SETTINGS = {
    # Brokers miss one another sooner, and a throttled client is not kept waiting for long after a quota ends.
    "broker.session.timeout.ms": "3000",
    "quota.window.num": "2",
    "num.network.threads": "1",
    "num.io.threads": "2",
}


def weights_of(workers, brokers, network, markets):
    """How often each fault comes in a round."""
    return {
        workers.kill_at_random: 4,
        workers.kill_mid_transaction: 5,
        workers.kill_mid_snapshot: 4,
        workers.kill_mid_restore: 3,
        workers.freeze_past_session: 4,
        workers.terminate: 4,
        workers.scale: 4,
        workers.crash_loop: 1,
        workers.bad_release: 1,
        brokers.restart_broker: 1,
        brokers.kill_broker: 1,
        brokers.kill_all_brokers: 1,
        brokers.move_leaders: 5,
        brokers.throttle: 1,
        network.cut_connections: 6,
        network.silence_connections: 1,
        network.lose_commit_reply: 3,
        network.delay_commit: 1,
        network.late_commit: 2,
        network.late_request: 5,
        network.repeated_request: 5,
        markets.slow_market: 2,
        markets.deadly_market: 1,
        markets.greedy_market: 1,
    }


def in_random_order(weights, random):
    """Every kind comes once before any comes again, so that a short run has them all."""
    while True:
        for faults in (list(weights), list((Counter(weights) - Counter(list(weights))).elements())):
            yield from random.sample(faults, len(faults))


@pytest.fixture
def cluster(local_kafka):
    with (
        KafkaProxy(NODES) as proxy,
        local_kafka(NODES, properties=BROKER_SETTINGS, **proxy.broker_arguments) as kafka,
    ):
        proxy.serve(kafka)
        yield kafka, proxy


@pytest.mark.chaos
@pytest.mark.timeout(4 * 3600)
def test_a_long_run_of_random_faults(cluster, make_rig, tmp_path, monkeypatch, capsys):
    (kafka, proxy), aim, started = cluster, random.Random(SEED), time.monotonic()
    rig = make_rig(partitions=4, servers=kafka.bootstrap_servers)
    flags = ["--bootstrap-servers", proxy.bootstrap_servers, *WORKER_FLAGS, *network_flags(tmp_path)]
    traps = Traps(tmp_path / "traps")
    for name, value in traps.env.items():
        monkeypatch.setenv(name, value)
    workers = WorkerFaults(rig, aim, 3, flags)
    markets = MarketFaults(workers, traps, aim)
    weights = weights_of(
        workers, BrokerFaults(rig, aim, kafka, NODES, proxy), NetworkFaults(proxy, aim), markets
    )
    weights = {fault: weight for fault, weight in weights.items() if re.search(KINDS, fault.__name__)}
    order = random.Random(SEED)
    seconds = {fault.__name__: [] for fault in weights}

    with capsys.disabled():
        with (
            Load(rig, SEED, size=200, share=min(1, 15 / COUNT), styles=STYLES_WITH_NETWORKS) as load,
            KeylessLoad(rig, SEED) as keyless,
        ):
            markets.markets += load.markets
            load.wait_for_progress()
            for number, fault in enumerate(itertools.islice(in_random_order(weights, order), COUNT), 1):
                struck = time.monotonic()
                print(f"{struck - started:6.0f} s  fault {number} of {COUNT}: {fault.__name__}", flush=True)
                if fault.__name__ == "throttle":
                    load.wait_for_progress()  # One fetch of a restore would earn a pause of minutes.
                fault()
                # After a worker's fault, the next often strikes while the workers are still recovering.
                # The other faults are waited out, or a restart could hide a worker that hangs.
                is_recovering = fault.__self__ is workers and order.random() < 0.75
                if not is_recovering:
                    load.wait_for_progress()
                workers.assert_all_running()
                seconds[fault.__name__].append(time.monotonic() - struck)
                if number % FAULTS_PER_AUDIT == 0:
                    load.audit()
            load.wait_for_progress()
        load.check(is_others=lambda letter: letter["key"] in (None, GREEDY.encode()))
        totals = load.summary() | keyless.check()
        print(report(kafka.version, time.monotonic() - started, totals, seconds))

    workers.assert_no_worker_complained(but_of=markets.deadly)
    assert totals["diffs checked for optimality"] >= min(LEAST_SAMPLE, totals["diffs"])
    assert totals["of those, in traffic"] and totals["commits just in time"]
    assert totals["of those, with routes"] and totals["diffs that another follows at once"]
    while rig.workers:  # Their logs would follow the report.
        rig.workers.pop().child.kill()


def report(version, duration, totals, seconds):
    lines = [
        "",
        "",
        f"Seed {SEED}, Apache Kafka {version}, {COUNT} faults in {duration / 60:.1f} minutes",
        "",
    ]
    lines += [f"{count:12,} {what}" for what, count in totals.items()]
    lines += ["", f"{'Fault':22} Count  Mean s  Longest s"]
    lines += [
        f"{name:22} {len(each):5} {sum(each) / len(each):7.1f} {max(each):10.1f}"
        for name, each in seconds.items()
        if each
    ]
    return "\n".join(lines)
