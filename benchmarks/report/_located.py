"""Tables for markets with locations, other than the comparisons of speed."""

from ..results import Results
from ..rows import Figures
from ..text import duration, megabytes, number, spread, table


def scale(results: Results) -> str:
    row, huge = results["scale/ten-times"], results["scale/no-reach"]
    cells = ([city, spread(row[key])] for city, key in zip(row["cities"], ("base", "larger"), strict=True))
    return (
        f"{table(['10 agents move in', 'Mean, median, p99'], cells)}\n\n"
        f"With no reach, the {huge['label']} is solved cold in {duration(huge['solve'])} and verified in "
        f"{duration(huge['verify'])}. It takes {megabytes(huge['bytes'])}, "
        f"and {megabytes(huge['peak'])} at the peak."
    )


def nearest(results: Results, names: list[str]) -> str:
    def cells(row: Figures, kept: str) -> list[str]:
        plain, penalised = row["plain"][kept], row["penalised"][kept]
        figures = plain["served"], plain["cost"] / 1000, penalised["served"], penalised["objective"] / 1000
        return [row["label"], kept, *map(number, figures)]

    header = [
        "Market",
        "Arcs",
        "Rides served",
        "Total km",
        "Served with penalties",
        "Total km with penalties",
    ]
    return table(header, (cells(results[name], kept) for name in names for kept in results[name]["plain"]))


def drives(results: Results, names: list[str]) -> str:
    def cells(row: Figures) -> list[str]:
        sizes = (row[key] / row["ends"] for key in ("bytes", "first", "middle", "last"))
        return [row["label"], *map(number, sizes)]

    header = ["Bytes for each agent or task", "Once loaded", "First third", "Second third", "Last third"]
    return table(header, (cells(results[name]) for name in names))
