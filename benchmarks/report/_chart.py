"""The chart: each peer's mean time as a multiple of ours."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ..peers import PEERS
from ..results import Results
from ._peers import fastest
from ._text import TIMES, factor

STYLES = [
    ("#0072b2", "o"),
    ("#d55e00", "D"),
    ("#009e73", "s"),
    ("#cc79a7", "^"),
    ("#e69f00", "v"),
    ("#777777", "P"),
]


def draw(results: Results, names: list[str], path: Path) -> None:
    rows = [results[name] for name in names]
    labels = [
        row["label"] + ", cold" * name.startswith("cold/") for name, row in zip(names, rows, strict=True)
    ]
    figure = Figure(figsize=(10, 1.4 + 0.27 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for peer, (colour, marker) in zip(PEERS, STYLES, strict=True):
        points = [
            (row["peers"][peer.name]["mean"] / row["ours"]["mean"], line)
            for line, row in enumerate(rows)
            if "mean" in row["peers"].get(peer.name, {})
        ]
        ratios, lines = [ratio for ratio, _ in points], [line for _, line in points]
        axes.scatter(ratios, lines, s=28, color=colour, marker=marker, label=peer.name, zorder=3)
    axes.set_xscale("log")
    axes.set_xlim(left=min(1, *(fastest(row)[1] for row in rows)) / 2)
    axes.axvspan(axes.get_xlim()[0], 1, color="#f6e3e3", zorder=0)
    axes.axvline(1, color="black", linewidth=1)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,g}{TIMES}")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(range(len(rows)), labels, size=9)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_xlabel(
        "Peer's mean time / matchstream's. In the shaded part the peer wins.\n"
        "Peers stopped at their time limit are not drawn."
    )
    margin = axes.secondary_yaxis("right")
    margin.set_yticks(range(len(rows)), [factor(fastest(row)[1]) for row in rows], size=9, weight="bold")
    margin.set_ylabel("Against the fastest peer")
    axes.grid(color="#e5e5e5")
    figure.legend(loc="outside upper right", ncols=len(PEERS), frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)
