"""Stored figures as lines for the terminal, and as the tables and chart of the published pages."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..results import NotMeasuredError, Results
from ..rows import Figures
from ..sections import ROWS, SECTIONS
from ..text import spread, table
from . import _located, _peers, _summary, _worker
from ._chart import draw

__all__ = ["PAGES", "describe", "own_tables", "rewrite"]

Render = Callable[[Results], str]

CHART = "benchmarks/speed-ups.png"
_COMPARISONS = ["change", "cold", "max-tasks", "data", "located", "matrix", "drift"]
_OWN_REPORTS: list[Render] = [section.report for section in SECTIONS if hasattr(section, "report")]


def _section(*names: str) -> list[str]:
    return [row for name in names for row in ROWS if row.startswith(f"{name}/")]


def _labelled(render: Render, rows: dict[str, Figures]) -> str:
    """With the commits at which the rows that it reads were measured."""
    results = Results(rows)
    text = render(results)
    commits = sorted({rows[name]["commit"] for name in results.read})
    return (
        f"{text}\n\nMeasured at commit{'s' * (len(commits) > 1)} {', '.join(commits)}." if commits else text
    )


def _origins(results: Results) -> str:
    """Which rows were measured at which commit and on which machine. A whole section goes by its name."""
    groups = defaultdict(list)
    for name in filter(results.rows.__contains__, ROWS):
        groups[results.rows[name]["commit"], results.rows[name]["machine"]].append(name)

    def shortened(names: list[str]) -> str:
        sections = (name.partition("/")[0] for name in names)
        pairs = zip(names, sections, strict=True)
        short = (section if set(_section(section)) <= set(names) else name for name, section in pairs)
        return ", ".join(f"`{name}`" for name in dict.fromkeys(short))

    cells = ([commit, shortened(names), machine] for (commit, machine), names in groups.items())
    return table(["Commit", "Rows", "Machine"], cells)


def _own_reports(results: Results) -> str:
    texts = []
    for render in _OWN_REPORTS:
        with suppress(NotMeasuredError):
            texts.append(_labelled(render, results.rows))
    return "\n\n".join(texts)


PAGES: dict[str, dict[str, Render]] = {
    "README.md": {"speed": _summary.speed},
    "docs/performance.md": {
        "headlines": _summary.headlines,
        "losses": partial(_summary.losses, names=_section(*_COMPARISONS)),
        "throughput": _summary.throughput,
        "sizing": _summary.sizing,
    },
    "benchmarks/README.md": {
        "origins": _origins,
        **{name: partial(_peers.comparison, names=_section(name)) for name in _COMPARISONS},
        "sections": _own_reports,
        "scale": _located.scale,
        "nearest": partial(_located.nearest, names=_section("nearest")),
        "drive": partial(_located.drives, names=_section("drive")),
        "tours": _peers.tours,
        "cycles": _worker.cycles,
        "intervals": partial(_worker.intervals, names=_section("intervals")),
        "memory": _worker.memory,
        "files": _worker.files,
        "kafka": _worker.kafka,
    },
}
"""By page, its generated blocks."""


def describe(figures: Figures) -> Iterator[str]:
    yield from _peers.lines(figures) if "back_to_back" in figures else _plain(figures)


def _plain(figures: Figures, prefix: str = "") -> Iterator[str]:
    for key, value in figures.items():
        if not isinstance(value, dict):
            yield f"{prefix}{key}: {format(value, ',.6g') if isinstance(value, float) else value}"
        elif "p99" in value:
            yield f"{prefix}{key}: {spread(value)}"
        else:
            yield from _plain(value, f"{prefix}{key} ")


def own_tables(rows: dict[str, Figures]) -> Iterator[str]:
    """For the terminal, the lines of the tables in the sections' own reports."""
    for render in _OWN_REPORTS:
        with suppress(NotMeasuredError):
            yield from ["", *(line for line in render(Results(rows)).splitlines() if line.startswith("|"))]


def rewrite(root: Path, rows: dict[str, Figures]) -> None:
    """Fill each block between its markers."""
    for page, blocks in PAGES.items():
        text = (root / page).read_text(encoding="utf-8")
        for name, render in blocks.items():
            start, end = f"<!-- bench:{name} -->", "<!-- /bench -->"
            found = re.search(f"{start}(.*?){end}", text, re.DOTALL)
            if found is None:
                raise ValueError(f"{page} lacks the markers {start} and {end}")
            text = f"{text[: found.start(1)]}\n{_labelled(render, rows)}\n{text[found.end(1) :]}"
        (root / page).write_text(text, encoding="utf-8")
    draw(Results(rows), _section(*_COMPARISONS), root / CHART)
