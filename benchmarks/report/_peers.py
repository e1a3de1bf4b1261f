"""Rows that compare the solver with its peers."""

from ..peers import PEERS
from ..results import Results
from ..rows import Figures
from ._text import duration, factor, table


def fastest(row: Figures, warm: bool = True) -> tuple[str, float]:
    """The peer with the least mean, and how many times ours that mean is."""
    peers = row["peers"].items()
    mean, name = min(
        (peer["mean"], name) for name, peer in peers if "mean" in peer and (warm or not peer["warm"])
    )
    return name, mean / row["ours"]["mean"]


def _mean(peer: Figures) -> str:
    return duration(peer["mean"]) if "mean" in peer else f"> {duration(peer['limit'])}"


def means(results: Results, names: list[str]) -> str:
    rows = [results[name] for name in names]
    peers = [peer.name for peer in PEERS if any(peer.name in row["peers"] for row in rows)]

    def cells(row: Figures) -> list[str]:
        times = [_mean(row["peers"][peer]) if peer in row["peers"] else "" for peer in peers]
        return [row["label"], f"**{factor(fastest(row)[1])}**", duration(row["ours"]["mean"]), *times]

    return table(["Workload", "Speed-up", "matchstream", *peers], map(cells, rows))


def spread(timing: Figures, error: bool = True) -> str:
    margin = (
        f" \N{PLUS-MINUS SIGN}{timing['error'] / timing['mean']:.0%}" if error and timing["count"] > 1 else ""
    )
    return f"{duration(timing['mean'])}{margin}, {duration(timing['median'])}, {duration(timing['p99'])}"


def spreads(results: Results, names: list[str]) -> str:
    def cells(row: Figures) -> list[str]:
        name, _ = fastest(row)
        peer = row["peers"][name]
        winner = f"{name} ({peer['formulation']})"
        return [row["label"], str(row["ours"]["count"]), spread(row["ours"]), spread(peer), winner]

    header = ["Workload", "Solves", "matchstream: mean, median, p99", "Fastest peer: the same", "Which"]
    return table(header, (cells(results[name]) for name in names))


def tours(results: Results) -> str:
    row = results["what-if/tours"]
    base = row["ways"]["trial()"]["mean"]
    cells = ([way, spread(timing), factor(timing["mean"] / base)] for way, timing in row["ways"].items())
    count = row["ways"]["trial()"]["count"]
    return (
        f"{count} random problems of {row['cities']} cities take {row['nodes']:,.0f} nodes on average.\n\n"
        + table(["Bound", "Whole search: mean, median, p99", "Relative time"], cells)
    )


def lines(row: Figures) -> list[str]:
    """For the terminal."""
    work = f"{row['searches']:,.1f} searches, {row['scanned']:,.0f} scanned"
    found = [row["label"], f"{'ours':13}{spread(row['ours'])}; {work}"]
    if "cold" in row:
        found.append(f"{'ours cold':13}{spread(row['cold'])}")
    if "peers" in row:
        name, speed_up = fastest(row)
        found[0] += f": {factor(speed_up)} the speed of {name}"
    for name, peer in row.get("peers", {}).items():
        detail = (
            f"{spread(peer)}; n={peer['count']}; {peer['formulation']}" if "mean" in peer else _mean(peer)
        )
        found.append(f"{name:13}{detail}")
    return found
