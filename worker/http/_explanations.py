"""An explanation as JSON, the same over HTTP and at the end of a replay."""

from dataclasses import asdict
from typing import Any, Literal

from matchstream.worker.engine import Engine

from ._json import spell_infinities


def explanation_as_json(
    engine: Engine[Any], market: str, side: Literal["agent", "task"], name: str, limit: int = 5
) -> dict[str, Any]:
    """Raises `KeyError` for an unknown market or id."""
    explanation: dict[str, Any] = spell_infinities(asdict(engine.explain(market, side, name, limit)))
    return {"market": market, "seq": engine.plan(market, 0, 1).seq, side: name} | explanation
