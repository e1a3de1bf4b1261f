"""The rules by which an event is taken in: its market, its time, and its way into an engine.

The worker on Kafka, the in-process worker, `replay` and `export` all follow them.
"""

from typing import TYPE_CHECKING, Any, Literal

from matchstream.schemas import Event, Flush, Refusal, Resync, Sync
from matchstream.worker.markets import DEFAULT_MARKET

if TYPE_CHECKING:
    from matchstream.worker.engine import Engine

MarketFrom = Literal["key", "field"]

MAX_AHEAD_MS = 600_000
"""How far an event's `ts` may be ahead of its record's timestamp."""
MAX_SKEW_MS = 86_400_000
"""How far a record's timestamp may be ahead of the worker's clock."""
FIRST_IN_SECONDS, LAST_IN_SECONDS = 10**9, 10**11
"""Timestamps in this range are in seconds by mistake. As milliseconds, they would be before 1974."""


def take_in(
    engine: "Engine[Any]",
    item: Event | Refusal,
    market: str,
    timestamp: float,
    origin: Any,
    rank: int = 0,
    partition: int = 0,
) -> Refusal | None:
    """Queue what was decoded, or say why not. `timestamp` is its record's, or else the clock.

    `rank` and `partition` say where it was sent. A `flush` is left to whoever ends the cycles.
    """
    if type(item) is Refusal:
        return item
    if (refusal := refuse_time(item, timestamp)) is None and type(item) is not Flush:
        engine.submit(item, market, timestamp if item.ts is None else item.ts, rank, origin, partition)
    return refusal


def market_of(event: Event, key: bytes | None, by_field: bool) -> str | Refusal:
    """The event's field names the market, or else the key. Without `by_field` it is the other way round."""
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


def refuse_time(event: Event, timestamp: float) -> Refusal | None:
    """Why the event cannot be taken from a record with this timestamp, if it cannot."""
    ts = event.ts
    if ts is not None and ts <= timestamp + MAX_AHEAD_MS:
        return None
    if type(event) is Flush or (ts is None and type(event) in (Resync, Sync)):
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
