"""What orchestrators and Prometheus ask. None of it waits for the broker or for an engine."""

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST

from matchstream.worker.status import HeldStatus, Inspectable, PartitionStatus, WorkerStatus

from ._monitor import Monitor

_SLOW_SECONDS = 10


class Probes:
    def __init__(self, worker: Inspectable, monitor: Monitor) -> None:
        self._worker = worker
        self._monitor = monitor

    async def health(self, request: web.Request) -> web.Response:
        """Fails only when a restart would help, which it does not while the broker is away."""
        return _verdict(_health_problems(self._worker.status()), [])

    async def readiness(self, request: web.Request) -> web.Response:
        """A market that is set aside is named, but must not halt the rollout that could mend it."""
        status = self._worker.status()
        notes = [describe_held(market) for market in _held(status) if market.state == "set_aside"]
        return _verdict(readiness_problems(status), notes)

    async def metrics(self, request: web.Request) -> web.Response:
        body = self._monitor.metrics.render(self._worker.status())
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})


def _health_problems(status: WorkerStatus) -> list[str]:
    return [f"wedged: {cause}" for cause in status.reasons_to_restart]


def readiness_problems(status: WorkerStatus) -> list[str]:
    """A spare worker, with no partitions, is ready. So is one that only an abandoned cycle keeps busy."""
    problems = [] if status.connected else ["not connected to Kafka"]
    if status.wedged is not None:
        problems.append(f"wedged: {status.wedged}")
    problems += [describe(partition) for partition in status.partitions if partition.phase != "running"]
    return problems + [describe_held(market) for market in _held(status) if _is_late(market)]


def _held(status: WorkerStatus) -> list[HeldStatus]:
    return [market for partition in status.partitions for market in partition.held]


def _is_late(market: HeldStatus) -> bool:
    return market.state in ("restoring", "rehearsing") or (
        market.state == "solving" and market.seconds > _SLOW_SECONDS
    )


def describe_held(held: HeldStatus) -> str:
    if held.state == "set_aside":
        return f"market {held.market!r} is set aside, because {held.cause}; resume or drop it"
    return f"market {held.market!r} has been {held.state} for {held.seconds:.0f} s"


def describe(partition: PartitionStatus) -> str:
    phase = f"partition {partition.partition} is {partition.phase}"
    return f"{phase}: {partition.problem}" if partition.problem else phase


def _verdict(problems: list[str], notes: list[str]) -> web.Response:
    return web.Response(text="\n".join((problems or ["ok"]) + notes) + "\n", status=503 if problems else 200)
