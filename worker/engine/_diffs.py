"""Puts ids to a cycle's changes."""

import numpy as np

from matchstream.schemas import Cause, Change, Diff, Region, Stats
from matchstream.solver.core import NO_ARC, region_members, routes
from matchstream.solver.jit import Array

from ._kernels.batch import NO_SLOT
from ._kernels.close import COLUMNS, STATES, list_changes
from ._market import Market, Outcome
from ._routes import listed_routes

NO_PLAN = np.zeros((2, 0), np.int32)


def make_diff(market: Market, outcome: Outcome, clock: int, stats: Stats, full: bool) -> tuple[Diff, Array]:
    """Returns the diff, and for the journal the slots of its tasks and of their agents."""
    records, rerouted = outcome.changes, outcome.changed_routes
    cost_of, count = market.scale.cost, len(records)
    slots, columns = np.empty((3, count), np.int32), np.empty((COLUMNS, count), np.int64)
    list_changes(market.table, records, slots, columns)
    names, (_, agents, previous) = market.ids.names(slots.ravel()), slots.tolist()
    costs, states, regions, estimated, unchanged = columns.tolist()
    changes = map(
        Change,
        names[:count],
        [None if slot == NO_SLOT else name for slot, name in zip(agents, names[count:], strict=False)],
        [None if slot == NO_SLOT else name for slot, name in zip(previous, names[2 * count :], strict=True)],
        [None if cost == NO_ARC else cost_of(cost) for cost in costs],
        [STATES[state] for state in states],
        regions,
        map(bool, estimated),
        map(bool, unchanged),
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
    lists = iter(region_members(records, market.ids.names))
    return [
        Region(number, agents, tasks, Cause(by_agents, by_tasks if by_agents or by_tasks else tasks.copy()))
        for number, (agents, tasks, by_agents, by_tasks) in enumerate(
            zip(lists, lists, lists, lists, strict=True)
        )
    ]
