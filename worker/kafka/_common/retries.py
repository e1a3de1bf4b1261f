"""Backs off after a failure, and logs each cause once however often it recurs."""

import asyncio
from collections.abc import Hashable

import structlog
from aiokafka import errors

from matchstream.worker.cluster import KAFKA_FAILURES, ClusterError, Connection, diagnose, missing_acl
from matchstream.worker.errors import UserError

_FIRST_RETRY_SECONDS = 0.1
_LAST_RETRY_SECONDS = 5.0

log = structlog.get_logger(__name__)


class Retries:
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
        if isinstance(error.__cause__ or error, errors.InvalidProducerIdMapping):
            return (
                "A partition was idle for longer than the brokers' transactional.id.expiration.ms, so it "
                "registers again. Nothing is lost."
            )
        if isinstance(error, errors.InvalidTransactionTimeout):
            raise ClusterError("Lower --transaction-timeout-ms to the brokers' transaction.max.timeout.ms.")
        if isinstance(error, errors.InvalidSessionTimeoutError):
            raise ClusterError(
                "Keep --session-timeout-ms between the brokers' group.min.session.timeout.ms and "
                "group.max.session.timeout.ms."
            )
        if not isinstance(error, (*KAFKA_FAILURES, MemoryError)):
            return f"Unexpected {type(error).__name__}, which is a bug in matchstream."
        problem = await diagnose(self._connection, error)
        if problem.permanent and not self.logged_in:
            raise problem from None
        return str(problem)
