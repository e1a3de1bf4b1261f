import math

from matchstream.schemas import Arc, Commit, Resync, Task

from .harness import START, graph, samples


async def test_counters_follow_what_the_engine_did(worker, get):
    [first] = worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t1": 2}}))
    [second] = worker.feed(Arc(agent="a1", task="t1", cost=5), Task(id="t2", decide_by=START))
    worker.feed(Commit(agent="a2", task="t1"), Resync())

    metrics = samples(await get("/metrics"))

    assert metrics["matchstream_records_total",] == metrics["matchstream_events_total",] == 9
    assert metrics["matchstream_arc_changes_total",] == 3
    assert metrics["matchstream_searches_total",] >= first.stats.searches + second.stats.searches > 0
    assert metrics["matchstream_diffs_total",] == 3
    assert metrics["matchstream_reassignments_total",] == 1
    assert metrics["matchstream_expiries_total",] == 1
    assert metrics["matchstream_commit_seconds_bucket", "0.025"] == 0
    assert metrics["matchstream_commit_seconds_bucket", "0.05"] == 3
    assert metrics["matchstream_cycle_seconds_bucket", "0.0025"] == 3


async def test_a_change_that_needs_no_search_counts_as_filtered(worker, get):
    worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t1": 2}}))
    before = samples(await get("/metrics"))
    worker.feed(Arc(agent="a2", task="t1", cost=3))
    after = samples(await get("/metrics"))

    for name, rise in {"arc_changes": 1, "filtered_changes": 1, "searches": 0}.items():
        assert after[f"matchstream_{name}_total",] - before[f"matchstream_{name}_total",] == rise


async def test_dead_letters_are_counted_by_reason_starting_from_zero(worker, get):
    worker.feed(Commit(agent="nobody", task="nothing"), Arc(agent="a", task="t", cost=math.nan))

    metrics = samples(await get("/metrics"))

    by_reason = {
        key[1]: value for key, value in metrics.items() if key[0] == "matchstream_dead_letters_total"
    }
    assert by_reason == {"conflict": 1, "invalid": 1, "limit": 0, "undecodable": 0}


async def test_latency_is_never_negative_and_skips_cycles_without_records(worker, get):
    for latency in (0.25, -30, None):
        worker.feed(latency=latency)

    metrics = samples(await get("/metrics"))

    assert metrics["matchstream_latency_seconds_count",] == 2
    assert metrics["matchstream_latency_seconds_sum",] == 0.25


async def test_restores_are_counted_and_timed(worker, get):
    worker.monitor.restored(0, 1.5, 4096)

    metrics = samples(await get("/metrics"))

    assert metrics["matchstream_restores_total",] == 1
    assert metrics["matchstream_restored_bytes_total",] == 4096
    assert metrics["matchstream_restore_seconds_sum",] == 1.5


async def test_gauges_describe_a_partition_until_it_moves_away(worker, get):
    worker.feed(*graph({"a1": {"t1": 1, "t2": 2, "t3": 3}}))
    worker.lag = {"arcs": 7}
    home = worker.partition_of("default")

    metrics = samples(await get("/metrics"))
    sizes = {"markets": 1, "agents": 1, "tasks": 3, "arcs": 3, "assigned_tasks": 1, "unassigned_tasks": 2}
    assert {name: metrics[f"matchstream_{name}", str(home)] for name in sizes} == sizes
    assert metrics["matchstream_lag_records", str(home), "arcs"] == 7
    assert metrics["matchstream_partition_phase", str(home), "running"] == 1
    assert metrics["matchstream_partition_phase", str(home), "stopped"] == 0

    del worker.engines[home]
    assert f'partition="{home}"' not in await get("/metrics")


async def test_a_thousand_markets_add_no_series(worker, get):
    before = samples(await get("/metrics"))
    for number in range(1000):
        worker.feed(*graph({"a": {"t": 1}}), market=f"market-{number}")

    after = samples(await get("/metrics"))

    assert after.keys() == before.keys()
    assert after["matchstream_markets", "0"] + after["matchstream_markets", "1"] == 1000
