"""Tables for the rows above the solver: engine, memory, files and Kafka."""

from ..results import Results
from ..rows import Figures
from ..text import duration, megabytes, number, spread, table


def cycles(results: Results) -> str:
    scaling, idle = results["engine/scaling"], results["engine/idle-markets"]
    rows = [
        (f"{scaling['markets'][0]}, 10 agents", scaling["base"]),
        (f"{scaling['markets'][1]}, 10 agents", scaling["larger"]),
        ("one small market alone, 1 agent", idle["alone"]),
        (f"the same among {idle['markets']:,}", idle["crowded"]),
    ]
    cells = ([label, f"{lane['cycle']['count']:,}", spread(lane["cycle"])] for label, lane in rows)
    return table(["Market and change", "Cycles", "Mean, median, p99"], cells)


def intervals(results: Results, names: list[str]) -> str:
    def cells(row: Figures) -> list[str]:
        off, on = row["off"], row["on"]
        return [
            row["label"],
            f"{off['filtered']:.1%} / {on['filtered']:.1%}",
            f"{number(off['searches'])} / {number(on['searches'])}",
            f"{duration(off['cycle']['mean'])} / {duration(on['cycle']['mean'])}",
            f"{1 - on['cycle']['mean'] / off['cycle']['mean']:+.0%}",
            duration(row["idle"]["mean"]),
        ]

    header = [
        "Workload",
        "Filtered, off / on",
        "Searches a cycle",
        "Mean cycle",
        "Time saved",
        "Idle time used a cycle",
    ]
    return table(header, (cells(results[name]) for name in names))


def memory(results: Results) -> str:
    def cells(row: Figures) -> list[str]:
        markets = f"{row['markets']:,} markets" if row["markets"] > 1 else "One market"
        label = f"{markets} of {row['arcs'] // row['markets']:,} arcs"
        return [label, megabytes(row["bytes"]), megabytes(row["peak"])]

    rows = (cells(results[f"memory/{name}"]) for name in ("large-market", "cities", "small-markets"))
    churn = results["memory/churn"]
    first, middle, last = (megabytes(churn[third]) for third in ("first", "middle", "last"))
    return (
        f"{table(['State', 'Once loaded', 'At the peak'], rows)}\n\n"
        f"While the churn replaces everyone {churn['generations']} times, it holds at most {first} "
        f"in the first third of the run, {middle} in the second and {last} in the last."
    )


def files(results: Results) -> str:
    row = results["files/csv"]
    ways = {"`matchstream replay`": row["replay"], "pandas and `Solver`": row["pandas"]}
    cells = ([label, duration(way["work"]), duration(way["start_up"])] for label, way in ways.items())
    return table([f"A CSV file of {row['arcs']:,} arcs", "Reading and solving", "Start-up"], cells)


def kafka(results: Results) -> str:
    quiet, restore = results["kafka/quiet"], results["kafka/restore"]
    loads = {"Quiet": quiet}
    for row in (results[f"kafka/latency-{shape}"] for shape in ("single", "rows")):
        for name, run in row["runs"].items():
            loads[f"{row['label'].capitalize()}, {number(row['rate'])} a second, {name}"] = run
    cells = (
        [label, spread(run["worker"], error=False), spread(run["echo"], error=False)]
        for label, run in loads.items()
    )
    return (
        f"{table(['Latency: mean, median, p99', 'Worker', 'Bare echo'], cells)}\n\n"
        f"The median bare transaction of one record takes {duration(quiet['transaction']['median'])}. "
        f"A restore from {megabytes(restore['bytes'])} of state takes "
        f"{duration(restore['restore']['mean'])}, against {duration(restore['read']['mean'])} to read it "
        f"and {duration(restore['cold']['mean'])} to solve."
    )
