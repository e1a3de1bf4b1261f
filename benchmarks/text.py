"""Figures as text."""

from collections.abc import Iterable, Sequence

from .rows import Figures

TIMES = "\N{MULTIPLICATION SIGN}"


def number(value: float) -> str:
    """Three significant digits, and never an exponent."""
    return (
        f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}" if abs(value) >= 0.01 else f"{value:.4f}"
    )


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{number(seconds)} s"
    return f"{number(seconds * 1e3)} ms" if seconds >= 1e-3 else f"{number(seconds * 1e6)} \N{MICRO SIGN}s"


def megabytes(size: float) -> str:
    return f"{number(size / 1e6)} MB"


def factor(value: float) -> str:
    return number(value) + TIMES


def spread(timing: Figures, error: bool = True) -> str:
    margin = (
        f" \N{PLUS-MINUS SIGN}{timing['error'] / timing['mean']:.0%}" if error and timing["count"] > 1 else ""
    )
    return f"{duration(timing['mean'])}{margin}, {duration(timing['median'])}, {duration(timing['p99'])}"


def peer_time(peer: Figures) -> str:
    return duration(peer["mean"]) if "mean" in peer else f"> {duration(peer['limit'])}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))
