"""Each target, and whether the stored figures meet it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ..results import Results
from ..rows import Figures
from ..sections.solver import SPARSE
from ._peers import fastest, speed_up
from ._text import TIMES, duration, factor, number, table

SAME_TIME = 1.1
FLAT_GROWTH = 0.05


class Verdict(NamedTuple):
    measure: str
    target: str
    measured: str
    met: bool


Judge = Callable[[Figures], Verdict]


def _faster(least: float, ours: str = "ours", warm: bool = True) -> Judge:
    def judge(row: Figures) -> Verdict:
        ratio = speed_up(row, ours, warm)
        measure = row["label"] + ", back to back" * (ours == "back_to_back")
        target = f"{least:.3g}{TIMES} the fastest {'' if warm else 'from-scratch '}peer"
        return Verdict(measure, target, f"{factor(ratio)} {fastest(row, warm)}", ratio >= least)

    return judge


def _at_most(measure: str, ratio: float, most: float, of: str) -> Verdict:
    return Verdict(measure, f"at most {most:g}{TIMES} {of}", factor(ratio), ratio <= most)


def _every_cost(row: Figures) -> Verdict:
    return _at_most(row["label"], row["back_to_back"]["mean"] / row["cold"]["mean"], 1.2, "our cold solve")


def cycle_ratio(row: Figures, over: str, under: str) -> float:
    return float(row[over]["cycle"]["mean"] / row[under]["cycle"]["mean"])


def _scaling(row: Figures) -> Verdict:
    measure = "Engine cycle for 10 agents, in a market ten times larger"
    return _at_most(measure, cycle_ratio(row, "larger", "base"), 3, "the time")


def _idle(row: Figures) -> Verdict:
    measure = f"Engine cycle of one market among {row['markets']:,}"
    return _at_most(measure, cycle_ratio(row, "crowded", "alone"), SAME_TIME, "its time alone")


def _per_arc(row: Figures) -> Verdict:
    size = row["bytes"] / row["arcs"]
    return Verdict(
        f"Memory at {row['arcs']:,} arcs", "at most 64 bytes an arc", f"{number(size)} bytes", size <= 64
    )


def _per_market(row: Figures) -> Verdict:
    size = row["bytes"] / row["markets"] / 1000
    return Verdict(
        f"Memory of {row['markets']:,} small markets", "under 50 kB each", f"{number(size)} kB", size < 50
    )


def _flat(row: Figures) -> Verdict:
    growth = row["last"] / row["middle"] - 1
    target = f"flat: the last third within {FLAT_GROWTH:.0%} of the middle third"
    return Verdict(f"Memory over a long run, {row['label']}", target, f"{growth:+.1%}", growth <= FLAT_GROWTH)


def _throughput(row: Figures, least: float) -> Verdict:
    share = row["worker"] / row["bare"]
    target = f"{least:.0%} of a bare decoding loop"
    return Verdict(f"Kafka throughput, {row['label']}", target, f"{share:.1%}", share >= least)


def _latency(row: Figures) -> Verdict:
    pairs = [(run["worker"]["p99"], row["cycle"] + 2 * run["echo"]["p99"]) for run in row["runs"].values()]
    return Verdict(
        f"Event-to-diff p99 at half load, {row['label']}",
        f"at most a cycle plus twice a bare echo's: {', '.join(duration(most) for _, most in pairs)}",
        ", ".join(duration(p99) for p99, _ in pairs),
        all(p99 <= most for p99, most in pairs),
    )


def _quiet(row: Figures) -> Verdict:
    ratio = row["worker"]["median"] / row["transaction"]["median"]
    return _at_most("Median event-to-diff on a quiet worker", ratio, 2.5, "a bare transaction")


def _larger_city(row: Figures) -> Verdict:
    ratio = row["larger"]["mean"] / row["base"]["mean"]
    return _at_most("10 agents moving, in a city ten times larger", ratio, 3, "the time")


def _per_end(row: Figures) -> Verdict:
    size = max(row[key] for key in ("bytes", "first", "middle", "last")) / row["ends"] / 1000
    return Verdict(
        f"Memory, {row['label']}", "at most 4 kB an agent or task", f"{number(size)} kB", size <= 4
    )


def _csv(row: Figures) -> Verdict:
    ratio = row["replay"]["work"] / row["pandas"]["work"]
    return _at_most(f"`replay` of a CSV of {row['arcs']:,} arcs", ratio, 3, "pandas plus `Solver`")


def _first_compile(what: str, row: Figures) -> Verdict:
    return _at_most(
        f"First compile, {what}", row["current"][what] / row["release"][what], 1.5, "the release's"
    )


def _no_slower(row: Figures) -> Verdict:
    ratio = max(seconds / row["release"][label] for label, seconds in row["current"].items())
    return _at_most(
        "Markets without locations or `max_tasks`, the worst row", ratio, 1.05, "the release's time"
    )


def _restore(row: Figures) -> Verdict:
    ratio = row["restore"]["mean"] / (row["read"]["mean"] + row["cold"]["mean"])
    return _at_most(f"Restoring {row['arcs']:,} arcs", ratio, 3, "(reading its bytes + a cold solve)")


HOT_SPEED_UPS = {"1-agent": 50, "10-agents": 20, "1-percent": 6, "10-percent": 2.5, "balanced": 3}
"""Of change rows, measured back to back."""
SPEED_UPS = {
    "change/clustered-1-agent": 50,
    "change/clustered": 12,
    **{f"cold/{name}": 1 / 1.5 if name.endswith("balanced") else 1 for name in SPARSE},
    "cold/shortage": 1,
    "data/assignp5000": 1,
    "max-tasks/5-change": 6,
    "max-tasks/5-cold": 1,
    "max-tasks/100-change": 1.5,
    "max-tasks/100-cold": 0.5,
    "located/rush-hour-cold": 15,
    "located/rush-hour-1-agent": 10,
    "located/rush-hour-1-percent": 15,
    "located/rush-hour-20-percent": 20,
    **{
        f"matrix/{layout}-{size}": least
        for layout, large in (("random", 4), ("euclidean", 7))
        for size, least in {
            10: 0.3,
            50: 0.7,
            200: 1,
            500: 1,
            2000: large,
            4000: large,
            "2000x2400": 1,
        }.items()
    },
    "matrix/assign400": 1,
    "matrix/assign800": 1,
    **{
        f"drift/{layout}-{size}": least
        for layout in ("random", "euclidean")
        for size, least in {200: 1.5, 1000: 3}.items()
    },
}
TARGETS: list[tuple[str, Judge]] = [
    *((f"change/{name}", _faster(least, "back_to_back")) for name, least in HOT_SPEED_UPS.items()),
    ("change/1-percent", _faster(50, "back_to_back", warm=False)),
    *((name, _faster(least)) for name, least in SPEED_UPS.items()),
    ("scale/ten-times", _larger_city),
    *((f"drive/rush-hour-{reach}", judge) for reach in ("reach", "no-reach") for judge in (_per_end, _flat)),
    ("change/every-cost", _every_cost),
    ("change/every-cost-balanced", _every_cost),
    ("engine/scaling", _scaling),
    ("engine/idle-markets", _idle),
    ("memory/large-market", _per_arc),
    ("memory/churn", _flat),
    ("memory/small-markets", _per_market),
    ("kafka/throughput-single", lambda row: _throughput(row, 0.4)),
    ("kafka/throughput-rows", lambda row: _throughput(row, 0.25)),
    ("kafka/latency-single", _latency),
    ("kafka/latency-rows", _latency),
    ("kafka/quiet", _quiet),
    ("kafka/restore", _restore),
    ("files/csv", _csv),
    ("release/solves", _no_slower),
    *(("release/first-compile", partial(_first_compile, what)) for what in ("library", "worker")),
]


def lines(name: str, row: Figures) -> Iterator[str]:
    for verdict in (judge(row) for judged, judge in TARGETS if judged == name):
        yield f"{'met' if verdict.met else 'MISSED'}: {verdict.measured}; the target is {verdict.target}"


def targets(results: Results) -> str:
    verdicts = [judge(results[name]) for name, judge in TARGETS]
    rows = (
        [measure[0].upper() + measure[1:], target, measured, "met" if met else "**missed**"]
        for measure, target, measured, met in verdicts
    )
    score = f"{sum(verdict.met for verdict in verdicts)} of {len(verdicts)} targets are met."
    return f"{score}\n\n{table(['Measure', 'Target', 'Measured', 'Result'], rows)}"
