"""Assignment as minimum-cost flow, for pylmcf and OR-Tools."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pylmcf
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ..scenario import Graph, Ints, Objective
from ._problem import Attempt, Formulation, Problem, oriented, penalty, shuffled

Shape = Literal["source and sink", "slack", "supply penalty", "demand penalty"]
"""The first two ship exactly the largest matching's size. The others charge for each end left over."""


@dataclass(frozen=True)
class Network:
    """Edges sorted by tail and head. The graph's arc `i` is edge `edge_of_arc[i]`."""

    tails: Ints
    heads: Ints
    costs: Ints
    capacities: Ints
    supplies: Ints
    edge_of_arc: Ints


def network(graph: Graph, size: int, shape: Shape) -> Network:
    left, right = np.arange(graph.agent_count), graph.agent_count + np.arange(graph.task_count)
    hub, sink = len(left) + len(right), len(left) + len(right) + 1
    gives, takes = graph.agent_limit, graph.task_limit
    supply, demand = gives * len(left), takes * len(right)
    supplies = np.concatenate([np.full_like(left, gives), np.full_like(right, -takes), [0, 0]])
    groups: list[Any] = [(graph.agents, right[graph.tasks], graph.costs, 1)]
    if shape == "source and sink":
        groups += [(hub, left, 0, gives), (right, sink, 0, takes)]
        supplies[:] = 0
        supplies[hub:] = size, -size
    elif shape == "slack":
        groups += [(left, sink, 0, gives)] * (size < supply) + [(hub, right, 0, takes)] * (size < demand)
        supplies[hub:] = demand - size, size - supply
    else:
        charges = (penalty(graph), 0) if shape == "supply penalty" else (0, penalty(graph))
        groups += [(left, hub, charges[0], gives), (hub, right, charges[1], takes)]
        supplies[hub] = demand - supply
    tails, heads, costs, capacities = np.hstack([np.broadcast_arrays(*group) for group in groups])
    order = np.argsort(tails * len(supplies) + heads)
    edge_of_arc = np.empty_like(order)
    edge_of_arc[order] = np.arange(len(order))
    columns = (column[order] for column in (tails, heads, costs, capacities))
    return Network(*columns, supplies, edge_of_arc[: len(graph.costs)])


def ortools_flow(graph: Graph, size: int, shape: Shape) -> Attempt:
    edges = network(graph, size, shape)
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(edges.tails, edges.heads, edges.capacities, edges.costs)
    flow.set_nodes_supplies(np.arange(len(edges.supplies)), edges.supplies)
    return Attempt(flow.solve, lambda _: graph.objective(flow.flows(edges.edge_of_arc) > 0))


def _simplex(edges: Network, pivot: str) -> Any:
    simplex = pylmcf.Graph(len(edges.supplies), edges.tails, edges.heads)
    simplex.set_node_supply(edges.supplies)
    simplex.set_edge_costs(edges.costs)
    simplex.set_edge_capacities(edges.capacities)
    simplex.set_pivot_rule(pivot)
    return simplex


def cold_simplex(graph: Graph, size: int, shape: Shape) -> Attempt:
    edges = network(graph, size, shape)
    simplex = _simplex(edges, "block_search")
    return Attempt(simplex.solve, lambda _: graph.objective(simplex.result()[edges.edge_of_arc] > 0))


class _WarmSimplex:
    """Solved for the step before `first`. An arc that does not exist at a step is too dear to use."""

    def __init__(self, first: Problem, shape: Shape, flip: bool, pivot: str) -> None:
        self._scenario = first.scenario
        self._known = self._scenario.present(first.step - 1, first.step)
        self._graph = oriented(self._scenario.universe.only(self._known).compacted(), flip)
        # Repricing may raise a cost above the first one, but never doubles it.
        doubled = replace(self._graph, costs=2 * self._graph.costs)
        self._absent = 2 * penalty(doubled)
        self._edges = network(doubled, first.size, shape)
        self._simplex = _simplex(self._edges, pivot)
        self.attempt(first._replace(step=first.step - 1)).solve()

    def attempt(self, problem: Problem) -> Attempt:
        present = self._scenario.present(problem.step, problem.step)[self._known]
        costs = np.where(present, self._scenario.costs_at(problem.step)[self._known], self._absent)
        self._edges.costs[self._edges.edge_of_arc] = costs
        self._simplex.set_edge_costs(self._edges.costs)

        def read(_: object) -> Objective:
            return replace(self._graph, costs=costs).objective(
                self._simplex.result()[self._edges.edge_of_arc] > 0
            )

        return Attempt(self._simplex.solve, read)


def warm_simplex(shape: Shape, flip: bool = False, pivot: str = "block_search") -> Formulation:
    """pylmcf cannot add an arc. With arrivals, each step starts from a solved network that foresees them."""

    def attempts(problems: Sequence[Problem]) -> Iterator[tuple[int, Attempt]]:
        if problems[0].scenario.has_turnover:
            for position in shuffled(len(problems)):
                problem = problems[position]
                yield position, _WarmSimplex(problem, shape, flip, pivot).attempt(problem)
        else:
            simplex = _WarmSimplex(problems[0], shape, flip, pivot)
            yield from enumerate(map(simplex.attempt, problems))

    return attempts
