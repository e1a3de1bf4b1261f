"""What a peer is given, and what it hands back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from ..scenario import Graph, Objective, Scenario


class Problem(NamedTuple):
    scenario: Scenario
    step: int
    size: int
    """Of a largest matching. Peers are told it for free, which spares them a penalty."""


class Attempt(NamedTuple):
    """A problem with its input built. Only `solve` is timed; `read` gets what it returned."""

    solve: Callable[[], Any]
    read: Callable[[Any], Objective]


Formulation = Callable[[Sequence[Any]], Iterator[tuple[int, Attempt]]]
"""Yields each problem's position and attempt, in an order whose every prefix is a fair sample."""


@dataclass(frozen=True)
class Peer:
    name: str
    formulations: dict[str, Formulation]
    """The likeliest winner comes first, since later ones are stopped once they have lost."""
    warm: bool = False


def problems_of(scenario: Scenario) -> list[Problem]:
    """Every step after the opening state, or that state if nothing follows it."""
    steps = range(1, scenario.steps + 1) or range(1)
    if scenario.has_turnover:
        return [Problem(scenario, step, largest_matching(scenario.graph_at(step))) for step in steps]
    size = largest_matching(scenario.universe)
    return [Problem(scenario, step, size) for step in steps]


def largest_matching(graph: Graph) -> int:
    # SciPy's maximum_bipartite_matching can run for minutes on balanced geometric graphs.
    graph = graph.compacted()
    agents, tasks = np.arange(graph.agent_count), graph.agent_count + np.arange(graph.task_count)
    source, sink = len(agents) + len(tasks), len(agents) + len(tasks) + 1
    tails = np.concatenate([agents[graph.agents], np.full_like(agents, source), tasks])
    heads = np.concatenate([tasks[graph.tasks], agents, np.full_like(tasks, sink)])
    flow = SimpleMaxFlow()
    limits = np.repeat([1, graph.agent_limit, graph.task_limit], [len(graph.costs), len(agents), len(tasks)])
    flow.add_arcs_with_capacity(tails, heads, limits)
    flow.solve(source, sink)
    return int(flow.optimal_flow())


def penalty(graph: Graph) -> int:
    """Dearer than any matching, so that serving one more task always pays."""
    dearest = np.zeros(graph.task_count, np.int64)
    np.maximum.at(dearest, graph.tasks, graph.costs)
    return int(dearest.sum()) * graph.task_limit + 1


def oriented(graph: Graph, flip: bool) -> Graph:
    """The smaller side plays the agents (the rows, the sources), or with `flip` the larger."""
    return graph.transposed() if (graph.agent_count > graph.task_count) != flip else graph


def shuffled(count: int) -> list[int]:
    return [int(position) for position in np.random.default_rng(0).permutation(count)]


def from_scratch(build: Callable[..., Attempt], flip: bool = False, **choices: object) -> Formulation:
    def attempts(problems: Sequence[Problem]) -> Iterator[tuple[int, Attempt]]:
        for position in shuffled(len(problems)):
            scenario, step, size = problems[position]
            yield position, build(oriented(scenario.graph_at(step).compacted(), flip), size, **choices)

    return attempts
