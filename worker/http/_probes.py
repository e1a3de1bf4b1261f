"""What orchestrators and Prometheus ask. None of it waits for the broker or for an engine."""

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST

from matchstream.worker.status import Inspectable, PartitionStatus, WorkerStatus

from ._monitor import Monitor


class Probes:
    def __init__(self, worker: Inspectable, monitor: Monitor) -> None:
        self._worker = worker
        self._monitor = monitor

    async def health(self, request: web.Request) -> web.Response:
        """Fails only when a restart would help, which it does not while the broker is away."""
        return _verdict(_health_problems(self._worker.status()))

    async def readiness(self, request: web.Request) -> web.Response:
        return _verdict(readiness_problems(self._worker.status()))

    async def metrics(self, request: web.Request) -> web.Response:
        body = self._monitor.metrics.render(self._worker.status())
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})


def _health_problems(status: WorkerStatus) -> list[str]:
    return [] if status.wedged is None else [f"wedged: {status.wedged}"]


def readiness_problems(status: WorkerStatus) -> list[str]:
    """A spare worker, with no partitions, is ready."""
    problems = _health_problems(status)
    if not status.connected:
        problems.append("not connected to Kafka")
    return problems + [describe(partition) for partition in status.partitions if partition.phase != "running"]


def describe(partition: PartitionStatus) -> str:
    phase = f"partition {partition.partition} is {partition.phase}"
    return f"{phase}: {partition.problem}" if partition.problem else phase


def _verdict(problems: list[str]) -> web.Response:
    return web.Response(text="\n".join(problems or ["ok"]) + "\n", status=503 if problems else 200)
