"""Rows that compare the solver with its peers."""

from ..located import OUR_MATRIX, STORED_COLD
from ..results import Results
from ..rows import Figures
from ..text import duration, factor, peer_time, spread, table


def fastest(row: Figures, outside: bool = False) -> str:
    """The peer with the least mean. `outside` leaves out matchstream's own other ways."""
    finished = [name for name, peer in row["peers"].items() if "mean" in peer]
    eligible = [name for name in finished if not (outside and name in (OUR_MATRIX.name, STORED_COLD.name))]
    return str(min(eligible, key=lambda name: row["peers"][name]["mean"]))


def speed_up(row: Figures, ours: str = "ours", outside: bool = False) -> float:
    """`ours` is "back_to_back" for that measurement, and otherwise the interleaved one is taken."""
    return float(row["peers"][fastest(row, outside)]["mean"] / row[ours]["mean"])


def both_speed_ups(row: Figures) -> str:
    return f"**{factor(speed_up(row))}** ({factor(speed_up(row, 'back_to_back'))})"


def comparison(results: Results, names: list[str]) -> str:
    """Every peer's mean, and folded away below it the spread of ours and of the fastest."""
    rows = results.among(names)
    peers = list(dict.fromkeys(name for row in rows for name in row["peers"]))

    def means(row: Figures) -> list[str]:
        ours = f"{duration(row['ours']['mean'])} ({duration(row['back_to_back']['mean'])})"
        times = [peer_time(row["peers"][peer]) if peer in row["peers"] else "" for peer in peers]
        return [row["label"], both_speed_ups(row), ours, *times]

    def spreads(row: Figures) -> list[str]:
        peer = row["peers"][fastest(row)]
        winner = f"{fastest(row)} ({peer['formulation']})"
        return [row["label"], f"{row['ours']['count']:,}", spread(row["ours"]), spread(peer), winner]

    header = ["Workload", "Solves", "matchstream: mean, median, p99", "Fastest peer: the same", "Which"]
    return "\n\n".join(
        [
            table(["Workload", "Speed-up", "matchstream", *peers], map(means, rows)),
            "<details><summary>Medians, p99 and the winning formulations</summary>",
            table(header, map(spreads, rows)),
            "</details>",
        ]
    )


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
    found = [row["label"]]
    if "peers" in row:
        found[0] += f": {factor(speed_up(row))} the speed of {fastest(row)}"
        found[0] += f", {factor(speed_up(row, 'back_to_back'))} back to back"
    ours = {"ours": "interleaved" if "peers" in row else "caches emptied", "back_to_back": "back to back"}
    found += [f"{label:18}{spread(row[key])}" for key, label in ours.items()]
    found += [f"{name:18}{count:,.1f}" for name, count in row["work"].items()]
    for name, peer in row.get("peers", {}).items():
        detail = (
            f"{spread(peer)}; n={peer['count']}; {peer['formulation']}" if "mean" in peer else peer_time(peer)
        )
        found.append(f"{name:18}{detail}")
    return found
