"""The margins and explanations that `replay` and `solve` give of the final plan."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from matchstream.worker.engine import Engine, Margin
from matchstream.worker.errors import UserError
from matchstream.worker.terminal import printable_json


class Answers:
    def __init__(self, engine: Engine[int], wants_margins: bool, task_to_explain: str | None) -> None:
        self._engine, self._wants_margins, self._task = engine, wants_margins, task_to_explain
        self._margins: dict[tuple[str, str], Margin] = {}
        self._explanations: dict[str, dict[str, Any]] = {}

    def keep(self, market: str, tasks: set[str]) -> None:
        """These tasks are about to be committed, after which they have no margins and no alternatives."""
        for margin in self._engine.margins(market) if self._wants_margins else ():
            if margin.pair.task in tasks:
                self._margins[market, margin.pair.task] = margin
        if self._task is not None and self._task in tasks:
            self._explanations[market] = self._explain(market, "task", self._task)

    def margins(self) -> Iterator[tuple[str, Margin]]:
        for market in self._markets():
            for margin in self._engine.margins(market):
                kept = self._margins.get((market, margin.pair.task))
                yield market, replace(kept, pair=margin.pair) if kept else margin

    def explanation(self, market: str | None, side: Literal["agent", "task"], name: str) -> str:
        found = {}
        for each in self._markets() if market is None else [market]:
            with suppress(KeyError):
                found[each] = self._explanations.get(each) or self._explain(each, side, name)
        if not found:
            place = "" if market is None else f" in market {market!r}"
            raise UserError(
                f"there is no {side} {name!r}{place} at the end of the file; "
                "check the id, or end the file before its removal"
            )
        if len(found) > 1:
            first, second, *_ = found
            raise UserError(
                f"markets {first!r} and {second!r} both have the {side} {name!r}; choose with --market"
            )
        return printable_json(json.dumps(found.popitem()[1], indent=2, ensure_ascii=False).encode()).decode()

    def _markets(self) -> list[str]:
        return sorted(summary.market for summary in self._engine.markets())

    def _explain(self, market: str, side: Literal["agent", "task"], name: str) -> dict[str, Any]:
        from matchstream.worker.http import explanation_as_json

        return explanation_as_json(self._engine, market, side, name, self._engine.clock)
