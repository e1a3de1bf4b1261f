import pytest


async def test_a_working_worker_is_healthy_and_ready(get):
    assert await get("/healthz") == await get("/readyz") == "ok\n"


async def test_a_spare_worker_is_ready(worker, get):
    worker.engines.clear()
    assert await get("/readyz") == "ok\n"


async def test_without_a_broker_it_is_unready_but_healthy(worker, get):
    worker.connected = False
    assert await get("/healthz") == "ok\n"
    assert await get("/readyz", 503) == "not connected to Kafka\n"


@pytest.mark.parametrize(
    ("phase", "problem", "line"),
    [
        ("restoring", None, "partition 1 is restoring\n"),
        ("retrying", "the commit timed out", "partition 1 is retrying: the commit timed out\n"),
        ("stopped", "its state is corrupt", "partition 1 is stopped: its state is corrupt\n"),
    ],
)
async def test_a_partition_that_is_not_running_makes_it_unready_but_healthy(
    worker, get, phase, problem, line
):
    worker.trouble[1] = (phase, problem)
    assert await get("/healthz") == "ok\n"
    assert await get("/readyz", 503) == line


async def test_a_wedged_worker_fails_both_probes_and_says_why(worker, get):
    worker.wedged = "partition 0's cycle"
    assert await get("/healthz", 503) == await get("/readyz", 503) == "wedged: partition 0's cycle\n"


async def test_probes_and_metrics_do_not_wait_for_an_engine(worker, get):
    async with worker.committing:
        for path in ("/healthz", "/readyz", "/metrics", "/page/feed"):
            await get(path)
