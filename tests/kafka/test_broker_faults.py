"""Brokers are away at the start, restart, stay away, or are lost. The same worker sees it all through."""

import time
from collections import Counter

import pytest

from matchstream.worker.local import free_port
from tests.support import wait_until

from .load import Load

TRANSACTION_MS = 4000


@pytest.mark.slow
def test_no_broker_at_start_then_a_restart_then_an_outage_past_the_transaction_timeout(make_rig, local_kafka):
    port = free_port()
    rig = make_rig(servers=f"127.0.0.1:{port}", create=False)
    worker, quitter = rig.launch("--http", "0", "--transaction-timeout-ms", TRANSACTION_MS), rig.launch()
    assert "Cannot reach Kafka" in worker.wait_for("retrying")["cause"]
    assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 503)
    quitter.wait_for("retrying")
    assert quitter.child.stop() == 0

    with local_kafka(port=port) as kafka:
        rig.create_topics()
        with Load(rig, seed=3) as load:
            load.wait_for_progress()
            kafka.restart()
            load.wait_for_progress()
            wait_until(lambda: worker.get("/readyz")[0] == 200, "the worker to be ready")

            before = len(worker.logged("retrying"))
            kafka.kill()
            time.sleep(TRANSACTION_MS / 1000 + 2)
            assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 503)
            causes = Counter(entry["cause"] for entry in worker.logged("retrying")[before:])
            kafka.start()
            load.wait_for_progress()
        load.check()

        assert 0 < len(causes) <= 3 and set(causes.values()) == {1}
        assert worker.logged(level="error") == []
        kafka.kill()
        assert worker.child.stop() == 0


@pytest.mark.slow
def test_the_loss_of_one_broker_of_three(make_rig, local_kafka):
    quick_to_notice = {"broker.session.timeout.ms": "3000", "broker.heartbeat.interval.ms": "500"}
    with local_kafka(nodes=3, properties=quick_to_notice) as kafka:
        rig = make_rig(partitions=3, servers=kafka.bootstrap_servers)
        rig.configure(rig.names.dead_letters, "min.insync.replicas", "1")
        worker = rig.start()
        assert "min.insync.replicas=1" in worker.wait_for("topic can lose records")["cause"]
        assert len(worker.logged("topic can lose records")) == 1
        with Load(rig, seed=4) as load:
            load.wait_for_progress()
            kafka.kill(0)
            load.wait_for_progress()
        load.check()

        assert worker.logged("retrying") and worker.logged(level="error") == []
