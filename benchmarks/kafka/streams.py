"""The records that the Kafka rows send, and the check of the plan that they lead to."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from matchstream.schemas import Event, Resync

from .. import cities, located, workloads
from ..events import as_locations, as_moves, as_rows, as_single_arcs, ticks
from ..peers import check_total
from ..rows import Options
from ..scenario import Change, Objective
from ..workloads import DEGREE, MAIN
from .reading import Progress
from .writing import encoded

RESYNC = encoded([Resync()])
"""Ends each stream, to force a diff that covers all of it."""


@dataclass(frozen=True)
class Stream:
    opening: list[bytes]
    changes: list[bytes]
    check: Callable[[Progress], None]
    worker_options: tuple[str, ...] = ()

    @property
    def end(self) -> int:
        return len(self.opening) + len(self.changes) + len(RESYNC)


def _repricing(events: Callable[[Change], Iterator[Event]], arcs: float, options: Options) -> Stream:
    """The main market's opening, and then records that reprice at least `arcs` of its arcs."""
    market, rng = MAIN.scaled(options.scale), options.rng()
    agents = market.agents // 2
    steps = math.ceil(arcs / (agents * DEGREE))
    scenario = workloads.repriced(market.graph(rng), agents, steps, rng)
    return Stream(
        encoded(as_rows(scenario.change_at(0))) + RESYNC,
        encoded(event for step in range(steps) for event in events(scenario.change_at(step + 1))),
        lambda last: check_total(scenario.graph_at(steps), last.assigned, ticks(last.total_cost)),
    )


def _moving(records: float, options: Options) -> Stream:
    rng = options.rng()
    city = cities.districts("", options.scaled(3000, 20), options.scaled(2500, 20), rng)
    moves = cities.wandering(city, len(city.agents), math.ceil(records / len(city.agents)), rng)

    def check(last: Progress) -> None:
        located.check_every_pair(city.after(moves), Objective(last.assigned, last.total_cost / cities.TICK))

    return Stream(
        encoded(as_locations(city)) + RESYNC,
        encoded(event for move in moves for event in as_moves(move)),
        check,
        ("--reach", str(city.reach), "--resolution", str(cities.TICK)),
    )


@dataclass(frozen=True)
class Shape:
    label: str
    stream: Callable[[float, Options], Stream]
    """Of at least so many records."""
    backlog: int


SINGLE = Shape(
    "single arcs", lambda records, options: _repricing(as_single_arcs, records, options), 2_000_000
)
ROW = Shape(
    f"rows of {DEGREE}", lambda records, options: _repricing(as_rows, DEGREE * records, options), 300_000
)
LOCATIONS = Shape("locations", _moving, 600_000)
