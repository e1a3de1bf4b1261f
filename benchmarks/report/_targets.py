"""Each target, and whether the stored figures meet it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..results import Results
from ..rows import Figures
from ..sections.solver import SPARSE
from ._peers import fastest
from ._text import TIMES, duration, factor, number, table

SAME_TIME = 1.1
FLAT_GROWTH = 0.05


class Verdict(NamedTuple):
    measure: str
    target: str
    measured: str
    met: bool


def _faster(row: Figures, least: float, warm: bool = True) -> Verdict:
    name, speed_up = fastest(row, warm)
    target = f"{least:g}{TIMES} the fastest {'' if warm else 'from-scratch '}peer"
    return Verdict(row["label"], target, f"{factor(speed_up)} {name}", speed_up >= least)


def _at_most(measure: str, ratio: float, most: float, of: str) -> Verdict:
    return Verdict(measure, f"at most {most:g}{TIMES} {of}", factor(ratio), ratio <= most)


def _cold(row: Figures, most: float) -> Verdict:
    return _at_most(f"Cold, {row['label']}", 1 / fastest(row)[1], most, "the fastest peer's time")


def _every_cost(row: Figures) -> Verdict:
    return _at_most(row["label"], row["ours"]["mean"] / row["cold"]["mean"], 1.2, "our cold solve")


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
        f"Memory at {row['arcs']:,} arcs", "at most 100 bytes an arc", f"{number(size)} bytes", size <= 100
    )


def _per_market(row: Figures) -> Verdict:
    size = row["bytes"] / row["markets"] / 1000
    return Verdict(
        f"Memory of {row['markets']:,} small markets", "under 50 kB each", f"{number(size)} kB", size < 50
    )


def _churn(row: Figures) -> Verdict:
    growth = row["last"] / row["middle"] - 1
    target = f"flat: the last third within {FLAT_GROWTH:.0%} of the middle third"
    return Verdict("Memory over a long churn", target, f"{growth:+.1%}", growth <= FLAT_GROWTH)


def _throughput(row: Figures, least: float) -> Verdict:
    share = row["worker"] / row["bare"]
    target = f"{least:.0%} of a bare decoding loop"
    return Verdict(f"Kafka throughput, {row['label']}", target, f"{share:.1%}", share >= least)


def _latency(row: Figures) -> Verdict:
    p99, most = row["worker"]["p99"], row["cycle"] + 2 * row["echo"]["p99"]
    target = f"at most a cycle plus twice a bare echo's: {duration(most)}"
    return Verdict(f"Event-to-diff p99 at half load, {row['label']}", target, duration(p99), p99 <= most)


def _restore(row: Figures) -> Verdict:
    ratio = row["restore"]["mean"] / (row["read"]["mean"] + row["cold"]["mean"])
    return _at_most(f"Restoring {row['arcs']:,} arcs", ratio, 3, "(reading its bytes + a cold solve)")


def _cold_target(most: float) -> Callable[[Figures], Verdict]:
    return lambda row: _cold(row, most)


TARGETS: list[tuple[str, Callable[[Figures], Verdict]]] = [
    ("change/1-agent", lambda row: _faster(row, 50)),
    ("change/10-agents", lambda row: _faster(row, 20)),
    ("change/1-percent", lambda row: _faster(row, 6)),
    ("change/10-percent", lambda row: _faster(row, 2.5)),
    ("change/1-percent", lambda row: _faster(row, 50, warm=False)),
    ("change/balanced", lambda row: _faster(row, 3)),
    *((f"cold/{name}", _cold_target(1.5 if name.endswith("balanced") else 1)) for name in SPARSE),
    ("change/every-cost", _every_cost),
    ("change/every-cost-balanced", _every_cost),
    ("engine/scaling", _scaling),
    ("engine/idle-markets", _idle),
    ("memory/large-market", _per_arc),
    ("memory/churn", _churn),
    ("memory/small-markets", _per_market),
    ("kafka/throughput-single", lambda row: _throughput(row, 0.4)),
    ("kafka/throughput-rows", lambda row: _throughput(row, 0.25)),
    ("kafka/latency-single", _latency),
    ("kafka/latency-rows", _latency),
    ("kafka/restore", _restore),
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
