"""Stored figures as lines for the terminal, and as the tables and chart of the published pages."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ..results import NotMeasuredError, Results
from ..rows import Figures
from ..sections import ROWS
from . import _located, _peers, _release, _summary, _targets, _worker
from ._chart import draw
from ._text import spread

__all__ = ["PAGES", "describe", "rewrite"]

CHART = "benchmarks/speed-ups.png"
_COMPARISONS = ["change", "cold", "max-tasks", "data", "located", "matrix", "drift"]


def _section(*names: str) -> list[str]:
    return [row for name in names for row in ROWS if row.startswith(f"{name}/")]


def _machines(results: Results) -> str:
    """Rows can be measured separately, so there may be more than one."""
    return "\n\n".join(sorted({results[name]["machine"] for name, _ in _targets.TARGETS}))


PAGES: dict[str, dict[str, Callable[[Results], str]]] = {
    "docs/performance.md": {
        "headlines": _summary.headlines,
        "losses": partial(_summary.losses, names=_section(*_COMPARISONS)),
        "throughput": _summary.throughput,
        "sizing": _summary.sizing,
    },
    "benchmarks/README.md": {
        "machine": _machines,
        "targets": _targets.targets,
        **{name: partial(_peers.comparison, names=_section(name)) for name in _COMPARISONS},
        "scale": _located.scale,
        "nearest": partial(_located.nearest, names=_section("nearest")),
        "drive": partial(_located.drives, names=_section("drive")),
        "tours": _peers.tours,
        "cycles": _worker.cycles,
        "intervals": partial(_worker.intervals, names=_section("intervals")),
        "memory": _worker.memory,
        "files": _worker.files,
        "kafka": _worker.kafka,
        "release": _release.solves,
        "first-compile": _release.first_compile,
    },
}
"""By page, its generated blocks."""


def describe(name: str, figures: Figures) -> Iterator[str]:
    yield from _peers.lines(figures) if "ours" in figures else _plain(figures)
    if "peers" in figures or "ours" not in figures:
        yield from _targets.lines(name, figures)


def _plain(figures: Figures, prefix: str = "") -> Iterator[str]:
    for key, value in figures.items():
        if not isinstance(value, dict):
            yield f"{prefix}{key}: {format(value, ',.6g') if isinstance(value, float) else value}"
        elif "p99" in value:
            yield f"{prefix}{key}: {spread(value)}"
        else:
            yield from _plain(value, f"{prefix}{key} ")


def rewrite(root: Path, results: Results) -> list[str]:
    """Fill each block between its markers. Those that lack a row are left alone, and returned."""
    left = []
    for page, blocks in PAGES.items():
        text = (root / page).read_text(encoding="utf-8")
        for name, render in blocks.items():
            start, end = f"<!-- bench:{name} -->", "<!-- /bench -->"
            found = re.search(f"{start}(.*?){end}", text, re.DOTALL)
            if found is None:
                raise ValueError(f"{page} lacks the markers {start} and {end}")
            try:
                text = f"{text[: found.start(1)]}\n{render(results)}\n{text[found.end(1) :]}"
            except NotMeasuredError:
                left.append(name)
        (root / page).write_text(text, encoding="utf-8")
    try:
        draw(results, _section(*_COMPARISONS), root / CHART)
    except NotMeasuredError:
        left.append("chart")
    return left
