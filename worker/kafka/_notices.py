"""Keeps the log short when the same thing goes wrong again and again."""

import asyncio
import time
from collections.abc import Hashable

import structlog
from aiokafka import errors

from matchstream.schemas import Refusal
from matchstream.worker.cluster import ClusterError, Connection, diagnose, missing_acl
from matchstream.worker.errors import UserError

KAFKA_FAILURES = (errors.KafkaError, OSError, ClusterError)
"""Timeouts are among these."""

_MAX_FIELD_NAMES = 1000
_QUIET_SECONDS = 60
_FIRST_RETRY_SECONDS = 0.1
_LAST_RETRY_SECONDS = 5.0

log = structlog.get_logger(__name__)


class Troubles:
    """An outage hits every partition and client at once. Each cause is logged once, until all recover."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._causes: dict[Hashable, str] = {}
        self._delays: dict[Hashable, float] = {}
        self._logged: set[str] = set()
        self.logged_in = False
        """Once the settings have worked, a refused login is more likely a broker that is still starting."""

    def cause(self, source: Hashable) -> str | None:
        return self._causes.get(source)

    async def wait_out(self, source: Hashable, error: Exception, at_least: float = 0) -> None:
        """Note the failure, and back off for longer each time. Raises `UserError` if that cannot help."""
        cause = self._causes[source] = await self._explain(error)
        if cause not in self._logged:
            self._logged.add(cause)
            if isinstance(error, KAFKA_FAILURES):
                log.warning("retrying", cause=cause)
            else:
                log.error("retrying", cause=cause, exc_info=error)
        delay = self._delays.get(source, _FIRST_RETRY_SECONDS)
        self._delays[source] = min(2 * delay, _LAST_RETRY_SECONDS)
        await asyncio.sleep(max(delay, at_least))

    def clear(self, source: Hashable) -> None:
        if self._causes.keys() == {source}:
            log.info("recovered")
        self.forget(source)

    def forget(self, source: Hashable) -> None:
        self._delays.pop(source, None)
        self._causes.pop(source, None)
        if not self._causes:
            self._logged.clear()

    async def _explain(self, error: Exception) -> str:
        if isinstance(error, UserError) and not isinstance(error, ClusterError):
            raise error
        if denied := missing_acl(error):
            raise denied from None
        if isinstance(error, errors.ProducerFenced):
            return "A partition's producer was fenced, by another worker or by --transaction-timeout-ms."
        if isinstance(error, errors.InvalidTransactionTimeout):
            raise ClusterError("Lower --transaction-timeout-ms to the brokers' transaction.max.timeout.ms.")
        if isinstance(error, errors.InvalidSessionTimeoutError):
            raise ClusterError(
                "Keep --session-timeout-ms between the brokers' group.min.session.timeout.ms and "
                "group.max.session.timeout.ms."
            )
        if not isinstance(error, KAFKA_FAILURES):
            return f"Unexpected {type(error).__name__}, which is a bug in matchstream."
        problem = await diagnose(self._connection, error)
        if problem.permanent and not self.logged_in:
            raise problem from None
        return str(problem)


class Notices:
    """Warnings about input, which can come by the million. Called from the engines' threads."""

    def __init__(self) -> None:
        self._fields: set[str] = set()
        self._quiet_until: dict[str, float] = {}

    def unknown_field(self, name: str) -> None:
        name = name[:100]
        if name not in self._fields and len(self._fields) < _MAX_FIELD_NAMES:
            self._fields.add(name)
            log.warning("unknown field ignored", field=name)

    def refused(self, refusal: Refusal, topic: str, partition: int, offset: int) -> None:
        if self._due(refusal.code):
            where = {"topic": topic, "partition": partition, "offset": offset}
            log.warning("event refused", code=refusal.code, reason=refusal.reason, **where)

    def forwarded(self, topic: str) -> None:
        if self._due("forwarded", quiet_seconds=float("inf")):
            advice = "Key records by market, and partition them with murmur2 (librdkafka: murmur2_random)."
            log.warning("forwarding records to their markets' partitions", topic=topic, advice=advice)

    def _due(self, kind: str, quiet_seconds: float = _QUIET_SECONDS) -> bool:
        now = time.monotonic()
        if now < self._quiet_until.get(kind, now):
            return False
        self._quiet_until[kind] = now + quiet_seconds
        return True
