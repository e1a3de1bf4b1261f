"""The diff that tells consumers of a market that an operator has dropped."""

from collections import defaultdict

from matchstream.schemas import Cause, Change, Diff, Region, Route, Stats
from matchstream.solver.core import routes

from ._lists import assigned_tasks, pairs_of
from ._market import Market


def last_diff(market: Market, clock: int) -> Diff:
    """It reads as if everyone had been removed. Each agent makes a region with its tasks."""
    tasks_of = defaultdict(list)
    for pair in pairs_of(market, list(assigned_tasks(market, 0))):
        tasks_of[pair.agent].append(pair.task)
    regions = [
        Region(number, [agent], tasks, Cause([agent], tasks))
        for number, (agent, tasks) in enumerate(tasks_of.items())
    ]
    with_stops = market.ids.names(routes.agents_with_stops(market.store)) if market.store.has_routes else []
    return Diff(
        market=market.name,
        seq=market.seq + 1,
        ts=clock / 1000 if clock % 1000 else clock // 1000,
        changes=[
            Change(task, None, region.agents[0], None, "removed", region.id)
            for region in regions
            for task in region.tasks
        ],
        regions=regions,
        routes=[Route(agent, []) for agent in with_stops],
        total_cost=0.0,
        assigned=0,
        unassigned=0,
        stats=Stats(0, 0, 0, 0, 0, 0),
    )
