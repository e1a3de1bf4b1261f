"""Stored figures as lines for the terminal, and as the tables and chart of docs/performance.md."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ..results import NotMeasuredError, Results
from ..rows import Figures
from ..sections import ROWS
from . import _peers, _sizing, _targets, _worker
from ._chart import draw

__all__ = ["BLOCKS", "describe", "rewrite"]


def _section(name: str) -> list[str]:
    return [row for row in ROWS if row.startswith(f"{name}/")]


def _machines(results: Results) -> str:
    """Rows can be measured separately, so there may be more than one."""
    return "\n\n".join(sorted({results[name]["machine"] for name, _ in _targets.TARGETS}))


BLOCKS: dict[str, Callable[[Results], str]] = {
    "targets": _targets.targets,
    "machine": _machines,
    **{name: partial(_peers.means, names=_section(name)) for name in ("change", "cold", "data")},
    **{
        f"{name}-spread": partial(_peers.spreads, names=_section(name)) for name in ("change", "cold", "data")
    },
    "tours": _peers.tours,
    "cycles": _worker.cycles,
    "intervals": partial(_worker.intervals, names=_section("intervals")),
    "memory": _worker.memory,
    "kafka": _worker.kafka,
    "sizing": _sizing.sizing,
}


def describe(name: str, figures: Figures) -> Iterator[str]:
    yield from _peers.lines(figures) if "ours" in figures else _plain(figures)
    if "peers" in figures or "ours" not in figures:
        yield from _targets.lines(name, figures)


def _plain(figures: Figures, prefix: str = "") -> Iterator[str]:
    for key, value in figures.items():
        if not isinstance(value, dict):
            yield f"{prefix}{key}: {format(value, ',.6g') if isinstance(value, float) else value}"
        elif "p99" in value:
            yield f"{prefix}{key}: {_peers.spread(value)}"
        else:
            yield from _plain(value, f"{prefix}{key} ")


def rewrite(page: Path, results: Results) -> list[str]:
    """Fill each block between its markers. Those that lack a row are left alone, and returned."""
    text, left = page.read_text(encoding="utf-8"), []
    for name, render in BLOCKS.items():
        start, end = f"<!-- bench:{name} -->", "<!-- /bench -->"
        found = re.search(f"{start}(.*?){end}", text, re.DOTALL)
        if found is None:
            raise ValueError(f"{page} lacks the markers {start} and {end}")
        try:
            text = f"{text[: found.start(1)]}\n{render(results)}\n{text[found.end(1) :]}"
        except NotMeasuredError:
            left.append(name)
    page.write_text(text, encoding="utf-8")
    try:
        draw(results, _section("change") + _section("cold"), page.with_suffix(".png"))
    except NotMeasuredError:
        left.append("chart")
    return left
