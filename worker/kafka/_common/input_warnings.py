"""Warnings about input, limited so that a million bad records do not make a million lines."""

import time

import structlog

from matchstream.schemas import Refusal, advice_on_field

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
            if advice := advice_on_field(name):
                log.warning("field ignored", field=name, advice=advice)
            else:
                log.warning("unknown field ignored", field=name)

    def refused(self, refusal: Refusal, topic: str, partition: int, offset: int) -> None:
        if self._due(refusal.code):
            where = {"topic": topic, "partition": partition, "offset": offset}
            log.warning("event refused", code=refusal.code, reason=refusal.reason, **where)

    def forwarded(self, topic: str) -> None:
        if self._due("forwarded", quiet_seconds=float("inf")):
            advice = "Key records by market, and partition them with murmur2 (librdkafka: murmur2_random)."
            log.warning("forwarding records to their markets' partitions", topic=topic, advice=advice)

    def key_overrules_field(self, topic: str, key: str, field: str) -> None:
        if self._due(f"key of {topic}"):
            advice = "Key records by market, or run the workers without --market-from key."
            log.warning(
                "key overrules market field", topic=topic, key=key[:100], field=field[:100], advice=advice
            )

    def _due(self, kind: str, quiet_seconds: float = _QUIET_SECONDS) -> bool:
        now = time.monotonic()
        if now < self._quiet_until.get(kind, now):
            return False
        self._quiet_until[kind] = now + quiet_seconds
        return True
