"""Warnings about input, limited so that a million bad records do not make a million lines."""

import time

import structlog

from matchstream.schemas import Refusal

_MAX_FIELD_NAMES = 1000
_QUIET_SECONDS = 60

log = structlog.get_logger(__name__)


class InputWarnings:
    """Called from the engines' threads."""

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
