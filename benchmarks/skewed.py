"""A series of instances as a row: our times, those of a plainer market, and the peers'."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeVar

import numpy as np

from . import runners, shapes, stoppable
from .comparison import Comparison
from .instances import Instance
from .ours import Record
from .peers import Peer, dense_peers
from .rows import Figures, Options
from .text import duration, factor, peer_time

Result = TypeVar("Result")

CHANGES, SHARE = 5, 0.01
OUR_LIMIT, PEER_LIMIT = 60.0, 15.0
MOST_CELLS = 50_000_000
"""A larger matrix takes gigabytes once the peers have made their copies."""


def moving(shape: shapes.Shape, tasks: int, options: Options) -> list[Instance]:
    series, rng = [shape(tasks, options.rng())], options.rng(2)
    elsewhere = shape(tasks, options.rng(1))
    for _ in range(CHANGES):
        series.append(series[-1].moved(elsewhere, SHARE, rng))
    return series


def limited(options: Options, action: Callable[[], Result], limit: float = OUR_LIMIT) -> Result | None:
    """None if it was stopped. For tuning, it runs to its end in this process, where a profiler sees it."""
    return stoppable.call(action, limit) if options.peers else action()


def follow(
    runner: runners.Runner, series: Sequence[Instance], options: Options, limit: float = OUR_LIMIT
) -> Record | None:
    runners.warm_up(runner)
    return limited(options, partial(runners.follow, runner, series, options.peers), limit)


def times(record: Record | None, limit: float = OUR_LIMIT) -> Figures:
    if record is None:
        return {"limit": limit}
    figures = {"cold": record.seconds[0], "change": float(np.mean(record.seconds[1:]))}
    return figures | {f"cold {name}": counts[0] for name, counts in record.work.items()}


@cache
def even_times(runner: runners.Runner, tasks: int, spare: float, options: Options) -> Figures:
    return times(follow(runner, moving(partial(shapes.even, spare=spare), tasks, options), options))


def against_dense(instance: Instance, record: Record, names: Sequence[str], step: int = 0) -> Figures:
    """The peers solve that step's instance from scratch, if its matrix fits."""
    if len(instance.agents) * instance.max_tasks * len(instance.tasks) > MOST_CELLS:
        return {}
    peers = {peer.name: peer for peer in dense_peers(np.asarray)}
    return against(instance, record, step, instance.matrix(), [peers[name] for name in names])


def against(instance: Instance, record: Record, step: int, problem: object, peers: Sequence[Peer]) -> Figures:
    ours = Record([record.seconds[step]], [record.objectives[step]])
    comparison = Comparison([problem], lambda *_: ours, None, runners.tolerance(instance), PEER_LIMIT)
    return comparison.heats(peers)[0]


def ratio(row: Figures, key: str) -> str:
    """Our time, and in brackets its ratio to the plainer market's."""
    if "limit" in row["ours"]:
        return f"stopped at {duration(row['ours']['limit'])}"
    ours, base = row["ours"][key], row["base"].get(key)
    return duration(ours) + (f" (**{factor(ours / base)}**)" if base else "")


def peer_times(peers: Figures) -> str:
    return "; ".join(f"{name} {peer_time(peer)}" for name, peer in peers.items())
