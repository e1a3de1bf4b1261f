"""An explanation as JSON, the same over HTTP and at the end of a replay."""

from dataclasses import asdict, replace
from typing import Any, Literal, TypeVar

from matchstream.worker.engine import Engine, MarketExplanation, Partner

from ._json import spell_infinities

Side = Literal["agent", "task"]
Trip = TypeVar("Trip", MarketExplanation, Partner)

SIDES: tuple[Side, ...] = ("task", "agent")


def explanation_as_json(
    engine: Engine[Any], market: str, side: Side, name: str, now: float, limit: int = 5
) -> dict[str, Any]:
    """Raises `KeyError` for an unknown market or id."""
    explanation = asdict(leaving_at(now, engine.explain(market, side, name, limit, now)))
    head = {"market": market, "seq": engine.summary(market).seq, side: name}
    return head | dict(spell_infinities(explanation))


def leaving_at(now: float, trip: Trip) -> Trip:
    """An engine times a trip from its market's last cycle, which is long ago if the market is quiet."""
    if trip.start is None or trip.travel is None:
        return trip
    return replace(trip, start=max(trip.start, now + 1000 * trip.travel))
