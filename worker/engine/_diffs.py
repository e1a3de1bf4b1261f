"""Puts names to a cycle's changes."""

from matchstream.schemas import Cause, Change, Diff, Region, Stats
from matchstream.solver._kernels.layout import BARRED, NO_ARC, NOBODY, UNBOUNDED, Array
from matchstream.solver._scale import Scale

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
    """The records come in chains, in which each task's `previous` is the `agent` of the one before."""
    names, nodes, scale = market.names.by_slot, market.ledger.nodes, market.scale
    changes: list[Change] = []
    regions: list[Region] = []
    first_agent = NOBODY
    for (
        cost,
        task,
        agent,
        previous,
        number,
        locked,
        task_touched,
        agent_touched,
        previous_touched,
    ) in records.tolist():
        change = Change(
            names[task], None, None if previous == NOBODY else names[previous], None, "unassigned", number
        )
        changes.append(change)
        if number == len(regions):
            regions.append(Region(number, [], [], Cause([], [])))
            region, first_agent = regions[-1], previous
            if change.previous is not None:
                region.agents.append(change.previous)
                if previous_touched:
                    region.cause.agents.append(change.previous)
        region.tasks.append(change.task)
        if task_touched:
            region.cause.tasks.append(change.task)
        if agent != NOBODY:
            change.agent, change.cost = names[agent], cost_of(cost, scale)
            change.state = "committed" if locked else "tentative"
            if agent != first_agent:
                region.agents.append(names[agent])
                if agent_touched:
                    region.cause.agents.append(names[agent])
        elif not nodes[task]["present"]:
            change.state = "removed"
        elif nodes[task]["expired"]:
            change.state = "expired"
    for region in regions:
        # A resync, or a restart with another switch cost, touches everybody.
        if not (region.cause.agents or region.cause.tasks):
            region.cause.tasks.extend(region.tasks)
    return changes, regions
