"""An explanation as JSON, the same over HTTP and at the end of a replay."""

from dataclasses import asdict
from typing import Any, Literal

from matchstream.worker.engine import Engine

from ._json import spell_infinities

Side = Literal["agent", "task"]

SIDES: tuple[Side, ...] = ("task", "agent")


def explanation_as_json(
    engine: Engine[Any], market: str, side: Side, name: str, now: float, limit: int = 5
) -> dict[str, Any]:
    """Raises `KeyError` for an unknown market or id."""
    explanation = asdict(engine.explain(market, side, name, limit, now))
    head = {"market": market, "seq": engine.summary(market).seq, side: name}
    return head | dict(spell_infinities(explanation))
