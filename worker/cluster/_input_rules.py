"""How a Kafka record's key and timestamp bear on its events. The worker and `export` share these rules."""

from typing import Literal

from matchstream.schemas import Event, Flush, Refusal, Resync, Sync
from matchstream.worker.markets import DEFAULT_MARKET

MarketFrom = Literal["key", "field"]

MAX_AHEAD_MS = 600_000
"""How far an event's `ts` may be ahead of its record's timestamp."""
MAX_SKEW_MS = 86_400_000
"""How far a record's timestamp may be ahead of the worker's clock."""
FIRST_IN_SECONDS, LAST_IN_SECONDS = 10**9, 10**11
"""Timestamps in this range are in seconds by mistake. As milliseconds, they would be before 1974."""


def market_of(event: Event, key: bytes | None, by_field: bool) -> str | Refusal:
    """The key names the market, or else the event's field. With `by_field` it is the other way round."""
    if event.market is not None and (by_field or not key):
        return str(event.market)
    try:
        return key.decode() if key else DEFAULT_MARKET
    except UnicodeDecodeError:
        return unreadable_key(key or b"")


def unreadable_key(key: bytes) -> Refusal:
    return Refusal(
        "invalid",
        f"the key {key[:40]!r} is not UTF-8 text; key each record by the name of its market, "
        "or give each event a `market` field",
    )


def refuse_time(event: Event, timestamp: int) -> Refusal | None:
    """Why the event cannot be taken from a record with this timestamp, if it cannot."""
    ts = event.ts
    if type(event) is Flush or (ts is None and type(event) in (Resync, Sync)):
        return None
    if ts is not None and ts <= timestamp + MAX_AHEAD_MS:
        return None
    if FIRST_IN_SECONDS <= timestamp <= LAST_IN_SECONDS:
        return Refusal(
            "invalid",
            f"the record's timestamp is {timestamp}, which looks like seconds; "
            "multiply by 1000 to send epoch milliseconds",
        )
    return None if ts is None else too_far_ahead("ts", ts, "the record's timestamp", timestamp)


def too_far_ahead(what: str, ts: float, reference: str, reference_ts: float) -> Refusal:
    return Refusal(
        "invalid",
        f"{what} {ts:.0f} is {(ts - reference_ts) / 60_000:.0f} minutes ahead of {reference}, and would "
        "overrule every event until then; check the producer's clock and time zone",
    )
