"""The chart: the fastest peer's mean time as a multiple of ours."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from ..results import Results
from ..text import TIMES
from ._peers import speed_up

SERIES = {"ours": ("interleaved", "#0072b2", "o"), "back_to_back": ("back to back", "#d55e00", "|")}


def draw(results: Results, names: list[str], path: Path) -> None:
    rows = results.among(names)
    lines = range(len(rows))
    figure = Figure(figsize=(10, 1.2 + 0.19 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for key, (label, colour, marker) in SERIES.items():
        ratios = [speed_up(row, key) for row in rows]
        axes.scatter(ratios, lines, s=36, color=colour, marker=marker, label=label, zorder=3)
    axes.set_xscale("log")
    axes.set_xlim(left=min(1, *map(speed_up, rows)) / 2)
    axes.axvspan(axes.get_xlim()[0], 1, color="#f6e3e3", zorder=0)
    axes.axvline(1, color="black", linewidth=1)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,g}{TIMES}")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(lines, [row["label"] for row in rows], size=8)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_xlabel("The fastest peer's mean time / matchstream's. In the shaded part the peer wins.")
    axes.grid(color="#e5e5e5")
    figure.legend(loc="outside upper right", ncols=len(SERIES), frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)
