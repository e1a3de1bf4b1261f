"""Who has whom in a whole market. It leaves out the trips and the fields, which views also read."""

from matchstream.solver.core import AGENT, NOBODY, TASK

from ._lists import costs_and_states, members
from ._market import Market
from ._results import EVERYONE, TaskBrief


def task_briefs(market: Market) -> list[TaskBrief]:
    graph = market.store.graph
    tasks, states = members(market, TASK, None, range(market.store.capacity), EVERYONE)
    mates = graph.vertices["mate"][tasks]
    briefs = map(
        TaskBrief,
        market.ids.names(tasks),
        states,
        market.ids.names(mates),
        costs_and_states(market, tasks)[0],
        map(bool, graph.details["estimated"][tasks].tolist()),
    )
    return [
        TaskBrief(brief.id, brief.state) if mate == NOBODY else brief
        for brief, mate in zip(briefs, mates.tolist(), strict=True)
    ]


def idle_agents(market: Market) -> list[str]:
    return market.ids.names(members(market, AGENT, "unassigned", range(market.store.capacity), EVERYONE)[0])
