"""Scenarios as events, with text ids and fractional costs, the way a producer would send them."""

from collections.abc import Iterator

import numpy as np

from matchstream.schemas import Agent, AgentRemoved, Arc, Arcs, Event, Location, Task, TaskRemoved

from .cities import City, Move
from .scenario import Change

UNIT = 1e-6
"""One integer cost, which is one tick at the default resolution."""


def ticks(cost: float) -> int:
    return round(cost / UNIT)


def as_rows(change: Change) -> Iterator[Event]:
    """One `arcs` event for each run of arcs with the same agent. New tasks come last.

    That way a market that is fed over many cycles never has more tasks than agents.
    """
    yield from (AgentRemoved(id=f"a{agent}") for agent in change.removed_agents.tolist())
    yield from (TaskRemoved(id=f"t{task}") for task in change.removed_tasks.tolist())
    yield from (Agent(id=f"a{agent}") for agent in change.added_agents)
    starts = np.flatnonzero(change.agents[1:] != change.agents[:-1]) + 1
    for start, end in zip([0, *starts], [*starts, len(change.agents)], strict=True):
        if start < end:
            tasks, costs = change.tasks[start:end].tolist(), change.costs[start:end].tolist()
            row = {f"t{task}": cost * UNIT for task, cost in zip(tasks, costs, strict=True)}
            yield Arcs(agent=f"a{change.agents[start]}", costs=row)  # type: ignore[arg-type]
    yield from (Task(id=f"t{task}") for task in change.added_tasks)


def as_single_arcs(change: Change) -> Iterator[Event]:
    """The arcs alone, shuffled, so that those of one agent do not arrive together."""
    order = np.random.default_rng(0).permutation(len(change.costs))
    columns = (column[order].tolist() for column in (change.agents, change.tasks, change.costs))
    for agent, task, cost in zip(*columns, strict=True):
        yield Arc(agent=f"a{agent}", task=f"t{task}", cost=cost * UNIT)


def as_moves(move: Move) -> Iterator[Event]:
    for agent, (lat, lon) in zip(move.agents.tolist(), move.places.tolist(), strict=True):
        yield Location(agent=f"a{agent}", lat=lat, lon=lon)


def as_locations(city: City) -> Iterator[Event]:
    yield from (Agent(id=f"a{agent}") for agent in range(len(city.agents)))
    yield from as_moves(Move(np.arange(len(city.agents)), city.agents))
    for task, (lat, lon) in enumerate(city.tasks.tolist()):
        yield Task(id=f"t{task}")
        yield Location(task=f"t{task}", lat=lat, lon=lon)
