"""Puts ids to a cycle's changes."""

from typing import Any

import numpy as np

from matchstream.schemas import Cause, Change, Diff, Region, Stats
from matchstream.solver.core import region_members, routes
from matchstream.solver.jit import Array

from ._kernels.batch import NO_SLOT
from ._kernels.close import COLUMNS, STATES, list_changes
from ._market import Market, Outcome
from ._routes import listed_routes

NO_PLAN = np.zeros((2, 0), np.int32)
_STATES = np.array(STATES, object)


def make_diff(market: Market, outcome: Outcome, clock: int, stats: Stats, full: bool) -> tuple[Diff, Array]:
    """Returns the diff, and for the journal the slots of its tasks and of their agents."""
    records, rerouted = outcome.changes, outcome.changed_routes
    count = len(records)
    slots, columns = np.empty((3, count), np.int32), np.empty((COLUMNS, count), np.int64)
    list_changes(market.table, records, slots, columns)
    names: list[Any] = market.ids.names(slots.ravel())
    for index in (slots.ravel() == NO_SLOT).nonzero()[0].tolist():
        names[index] = None
    changes = map(
        Change,
        names[:count],
        names[count : 2 * count],
        names[2 * count :],
        market.scale.costs(columns[0]),
        _STATES[columns[1]].tolist(),
        columns[2].tolist(),
        *columns[3:].astype(bool).tolist(),
    )
    diff = Diff(
        market=market.name,
        seq=market.seq,
        full=full,
        ts=clock / 1000 if clock % 1000 else clock // 1000,
        changes=list(changes),
        regions=_regions(market, records),
        total_cost=market.total_cost,
        assigned=market.counts[3],
        unassigned=market.counts[4],
        stats=stats,
    )
    if full and market.store.has_routes:
        rerouted = np.union1d(rerouted, routes.agents_with_stops(market.store))
    if len(rerouted):
        diff.routes = listed_routes(market, rerouted)
    return diff, slots[:2]


def _regions(market: Market, records: Array) -> list[Region]:
    """Nobody may have been touched after a resync, or a restart with other settings. Then all tasks count."""
    lists = region_members(records, market.ids.names)
    agents, tasks, by_agents, by_tasks = lists[0::4], lists[1::4], lists[2::4], lists[3::4]
    by_tasks = [
        own if own or others else every.copy()
        for own, others, every in zip(by_tasks, by_agents, tasks, strict=True)
    ]
    return list(map(Region, range(len(tasks)), agents, tasks, map(Cause, by_agents, by_tasks)))
