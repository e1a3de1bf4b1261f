"""Who has whom in a whole market. It is read a column at a time, where views are made one by one."""

import numpy as np

from matchstream.solver.core import AGENT, NO_ARC, NOBODY, TASK

from ._lists import STATES, present, states_of
from ._market import Market
from ._results import TaskBrief


def task_briefs(market: Market) -> list[TaskBrief]:
    graph, cost_of = market.store.graph, market.scale.cost
    tasks = present(market, TASK, np.arange(market.store.capacity))
    mates = graph.vertices["mate"][tasks]
    briefs = map(
        TaskBrief,
        market.ids.names(tasks),
        [STATES[state] for state in states_of(market, tasks).tolist()],
        market.ids.names(mates),
        [None if share == NO_ARC else cost_of(share) for share in graph.details["share"][tasks].tolist()],
        map(bool, graph.details["estimated"][tasks].tolist()),
    )
    return [
        TaskBrief(brief.id, brief.state) if mate == NOBODY else brief
        for brief, mate in zip(briefs, mates.tolist(), strict=True)
    ]


def idle_agents(market: Market) -> list[str]:
    agents = present(market, AGENT, np.arange(market.store.capacity))
    return market.ids.names(agents[states_of(market, agents) == STATES.index("unassigned")])
