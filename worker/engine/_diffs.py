"""Puts names to a cycle's changes."""

from itertools import pairwise

import numpy as np

from matchstream.schemas import Cause, Change, Diff, Region, Stats
from matchstream.solver.core import BARRED, NO_ARC, NOBODY, UNBOUNDED, Scale
from matchstream.solver.jit import Array

from ._kernels.outline import COLUMNS, LISTS_PER_REGION, MEMBERS_PER_CHANGE, STATES, outline
from ._market import Market


def cost_of(stored: int, scale: Scale) -> float | None:
    """A committed pair has a cost even when its agent is available too late."""
    if stored >= NO_ARC:
        return None
    return scale.cost(stored if stored < UNBOUNDED else stored - BARRED)


def make_diff(market: Market, changes: Array, clock: int, stats: Stats, full: bool) -> Diff:
    listed, regions = _name(market, changes)
    *_, assigned, unassigned = market.counts()
    return Diff(
        market=market.name,
        seq=market.seq,
        full=full,
        ts=clock / 1000 if clock % 1000 else clock // 1000,
        changes=listed,
        regions=regions,
        total_cost=market.total_cost,
        assigned=assigned,
        unassigned=unassigned,
        stats=stats,
    )


def _name(market: Market, records: Array) -> tuple[list[Change], list[Region]]:
    count, names, scale = len(records), market.names.by_slot, market.scale
    columns = np.empty((COLUMNS, count), np.int64)
    members, ends = (
        np.empty(MEMBERS_PER_CHANGE * count, np.int32),
        np.empty(LISTS_PER_REGION * count + 1, np.int32),
    )
    bounds = ends[: outline(market.ledger, records, columns, members, ends) + 1].tolist()
    tasks, agents, previous, costs, states, regions = columns.tolist()
    changes = map(
        Change,
        [names[task] for task in tasks],
        [None if agent == NOBODY else names[agent] for agent in agents],
        [None if agent == NOBODY else names[agent] for agent in previous],
        [cost_of(cost, scale) for cost in costs],
        [STATES[state] for state in states],
        regions,
    )
    named = [names[member] for member in members[: bounds[-1]].tolist()]
    lists = iter([named[start:end] for start, end in pairwise(bounds)])
    return list(changes), list(
        map(Region, range(len(bounds) // LISTS_PER_REGION), lists, lists, map(Cause, lists, lists))
    )
