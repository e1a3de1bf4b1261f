"""Prometheus metrics.

No label holds a market or an id: the number of series follows the partitions alone.
"""

from collections.abc import Iterator
from typing import get_args, get_type_hints

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from matchstream.schemas import Refusal
from matchstream.worker.status import CycleReport, HeldState, PartitionStatus, WorkerStatus

from ._outcomes import Outcomes

_PHASES = get_args(get_type_hints(PartitionStatus)["phase"])
_REFUSAL_CODES = get_args(get_type_hints(Refusal)["code"])
_SIZES = {
    "markets": ("markets", "Markets held."),
    "agents": ("agents", "Agents present."),
    "tasks": ("tasks", "Tasks present."),
    "arcs": ("arcs", "Arcs stored."),
    "assigned": ("assigned_tasks", "Tasks with an agent."),
    "unassigned": ("unassigned_tasks", "Open tasks without an agent."),
    "traffic_events": ("traffic_events", "Live traffic events."),
    "unknown_edges": ("traffic_unknown_edges", "Edges in live traffic events that their networks lack."),
}

_SUBSECOND = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5)
_SECONDS = (1, 2.5, 5, 10, 30, 60, 300)


class Metrics:
    """Counters and histograms accumulate here; gauges are read off the worker at each scrape."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        count, time = self._counter, self._histogram
        self._records = count("records", "Input records consumed.")
        self._forwarded = count("forwarded_records", "Records forwarded to their market's home partition.")
        self._events = count("events", "Events applied.")
        self._arc_changes = count("arc_changes", "Arc changes given to the solver.")
        self._filtered = count("filtered_changes", "Arc changes that needed no search.")
        self._searches = count("searches", "Shortest-path searches.")
        self._diffs = count("diffs", "Diffs published.")
        self._reassignments = count("reassignments", "Tasks moved from one agent to another.")
        self._expiries = count("expiries", "Tasks that reached their deadline without an agent.")
        self._dead_letters = count("dead_letters", "Events and records refused.", "reason")
        self._restores = count("restores", "Partitions restored from the state topic.")
        self._restored_bytes = count("restored_bytes", "Bytes read by restores.")
        self.trim_failures = count("trim_failures", "Attempts to delete old state that failed.")
        self._cycle = time("cycle", "Time to apply and solve one cycle of one partition.")
        self._solve = time("solve", "The solver's part of a cycle.", (0.00001, 0.0001, 0.00025, *_SUBSECOND))
        self._commit = time("commit", "Time to commit one transaction.")
        self._latency = time("latency", "From the timestamp of a cycle's oldest record to its commit.")
        self._restore = time("restore", "Time to restore one partition.", (0.1, 0.25, 0.5))
        for code in _REFUSAL_CODES:  # increase() misses the first dead letter of a series born at 1
            self._dead_letters.labels(code)

    def _counter(self, name: str, description: str, *labels: str) -> Counter:
        return Counter(f"matchstream_{name}", description, labels, registry=self._registry)

    def _histogram(self, name: str, description: str, short: tuple[float, ...] = _SUBSECOND) -> Histogram:
        buckets = short + _SECONDS
        return Histogram(f"matchstream_{name}_seconds", description, buckets=buckets, registry=self._registry)

    def add_cycle(self, report: CycleReport, outcomes: Outcomes) -> None:
        self._records.inc(report.records)
        self._forwarded.inc(report.forwarded)
        self._events.inc(report.work.events)
        self._arc_changes.inc(report.work.arcs)
        self._filtered.inc(report.work.filtered)
        self._searches.inc(report.work.searches)
        self._diffs.inc(len(report.diffs))
        self._reassignments.inc(outcomes.reassignments)
        self._expiries.inc(outcomes.expiries)
        for code, letters in report.dead_letters.items():
            self._dead_letters.labels(code).inc(letters)
        self._cycle.observe(report.cycle_seconds)
        self._solve.observe(report.work.solve_us / 1e6)
        self._commit.observe(report.commit_seconds)
        if outcomes.latency_seconds is not None:
            self._latency.observe(outcomes.latency_seconds)

    def add_restore(self, seconds: float, size_bytes: int) -> None:
        self._restores.inc()
        self._restored_bytes.inc(size_bytes)
        self._restore.observe(seconds)

    def render(self, status: WorkerStatus) -> bytes:
        """Prometheus's text format."""
        return generate_latest(self._registry) + generate_latest(_Gauges(status))


class _Gauges(Collector):
    """Made afresh for each scrape, so that a partition that has moved away leaves no series behind."""

    def __init__(self, status: WorkerStatus) -> None:
        self._status = status

    def collect(self) -> Iterator[GaugeMetricFamily]:
        status = self._status
        yield GaugeMetricFamily("matchstream_connected", "1 while in the consumer group.", status.connected)
        yield GaugeMetricFamily(
            "matchstream_wedged", "1 while /healthz fails.", bool(status.reasons_to_restart)
        )
        yield GaugeMetricFamily(
            "matchstream_memory_used_bytes", "Counted against the budget.", status.memory_used
        )
        yield GaugeMetricFamily(
            "matchstream_memory_budget_bytes", "Where markets stop growing.", status.memory_budget
        )

        settings = GaugeMetricFamily(
            "matchstream_setting", "A setting that shapes plans.", labels=["setting"]
        )
        for name, value in status.settings.items():
            settings.add_metric([name], value)
        yield settings

        phases = _by_partition("partition_phase", "1 for the partition's phase, 0 for the others.", "phase")
        lag = _by_partition("lag_records", "Unread input records.", "topic")
        held = _by_partition("held_markets", "Markets that their partition does not wait for.", "state")
        formats = _by_partition(
            "state_format", "The format that a worker must read to restore the partition."
        )
        sizes = {field: _by_partition(*naming) for field, naming in _SIZES.items()}
        for partition in status.partitions:
            number = str(partition.partition)
            for phase in _PHASES:
                phases.add_metric([number, phase], phase == partition.phase)
            for state in get_args(HeldState):
                held.add_metric([number, state], sum(market.state == state for market in partition.held))
            if partition.state_format is not None:
                formats.add_metric([number], partition.state_format)
            for topic, records in partition.lag.items():
                lag.add_metric([number, topic], records)
            for field, gauge in sizes.items():
                gauge.add_metric([number], getattr(partition.sizes, field))
        yield from (phases, lag, held, formats, *sizes.values())


def _by_partition(name: str, description: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"matchstream_{name}", description, labels=["partition", *labels])
