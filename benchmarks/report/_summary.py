"""The few figures of the README and docs/performance.md."""

import math

from ..results import Results
from ..rows import Figures
from ..sections.memory import CITY
from ..text import duration, factor, megabytes, number, table
from ..workloads import DEGREE
from ._peers import both_speed_ups, fastest, speed_up

HEADLINES = {
    "change/clustered-1-agent": "Arcs: one agent changes",
    "change/clustered": "Arcs: 1% of agents change",
    "cold/clustered-more-agents": "Arcs: cold",
    "located/rush-hour-1-agent": "Locations: one cab moves",
    "located/rush-hour-20-percent": "Locations: 20% of cabs move",
    "located/rush-hour-cold": "Locations: cold",
    "matrix/random-2000": "Random matrix, 2,000 square",
    "matrix/random-10": "Random matrix, 10 square",
}
README_ROWS = {
    "change/clustered-1-agent": "12,000 agents and 10,000 tasks with arcs: one agent changes",
    "change/clustered": "The same: 1% of agents change",
    "located/rush-hour-20-percent": "A New York rush hour, from locations: a fifth of 5,353 cabs move",
    "matrix/random-2000": "`linear_sum_assignment` on a random matrix, 2,000 square",
}
CITIES, VEHICLES, REFRESH_SECONDS = 100, CITY.agents, 5


def speed(results: Results) -> str:
    def cells(label: str, row: Figures) -> list[str]:
        ratio, peer = speed_up(row, outside=True), fastest(row, outside=True)
        return [label, duration(row["ours"]["mean"]), factor(ratio), peer]

    rows = (cells(label, results[name]) for name, label in README_ROWS.items())
    rate = round(results["kafka/throughput-locations"]["worker"], -3)
    return (
        f"{table(['Workload', 'Time', 'Speed-up', 'Against'], rows)}\n\n"
        f"One partition takes {number(rate)} locations a second, exactly once."
    )


def headlines(results: Results) -> str:
    rows = {label: results[name] for name, label in HEADLINES.items()}
    cells = (
        [label, duration(row["ours"]["mean"]), both_speed_ups(row), fastest(row)]
        for label, row in rows.items()
    )
    return table(["Workload", "Time", "Speed-up", "Fastest alternative"], cells)


def losses(results: Results, names: list[str]) -> str:
    rows = results.among(names)
    lost = [row for row in rows if speed_up(row) < 1]
    count = f"An alternative is faster on {len(lost)} of the {len(rows)} workloads timed this way"
    if not lost:
        return f"{count}."
    worst = min(lost, key=speed_up)
    margin = factor(1 / speed_up(worst))
    return f"{count}. The widest loss is to {fastest(worst)}, by {margin}, on {worst['label']}."


def throughput(results: Results) -> str:
    rows = (results[f"kafka/throughput-{shape}"] for shape in ("single", "rows", "locations"))
    cells = ([row["label"].capitalize(), number(row["worker"]), number(row["bare"])] for row in rows)
    quiet = results["kafka/quiet"]["worker"]["median"]
    runs = [
        run["worker"]
        for shape in ("single", "rows")
        for run in results[f"kafka/latency-{shape}"]["runs"].values()
    ]
    return (
        f"{table(['Records a second', 'Worker', 'Decoding alone'], cells)}\n\n"
        f"On a quiet worker, the median time from an event to its diff is {duration(quiet)}. With arcs "
        "arriving at half of these rates, 99% of events take at most "
        f"{duration(max(run['p99'] for run in runs))}."
    )


def sizing(results: Results) -> str:
    rate = results["kafka/throughput-rows"]["worker"] / 2
    cities, restore = results["memory/cities"], results["kafka/restore"]
    drive = results["drive/rush-hour-reach"]
    per_arc, load = cities["peak"] / cities["arcs"], CITIES * VEHICLES / REFRESH_SECONDS
    workers = math.ceil(load / rate)
    markets = math.ceil(CITIES / workers)
    arcs = markets * VEHICLES * DEGREE
    return (
        f"A sent arc takes about {per_arc:.0f} bytes of memory, and an agent or task with a location about "
        f"{drive['last'] / drive['ends'] / 1000:.1f} kB.\n\n"
        f"For example, take {CITIES} cities of {VEHICLES:,} vehicles, where each vehicle sends a row of "
        f"{DEGREE} costs every {REFRESH_SECONDS} seconds. That is {number(load)} rows a second, so it needs "
        f"{workers} worker{'s' * (workers > 1)} and a spare. Three partitions for each, "
        f"{3 * (workers + 1)} in all, even out the load. A worker then holds {markets} markets in "
        f"{megabytes(arcs * per_arc)}, and restores them "
        f"after a restart in about {duration(arcs / restore['arcs'] * restore['restore']['mean'])}."
    )
