"""Reads margins and explanations off a solved store."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

import numpy as np

from matchstream.solver.jit import Array

from ._kernels.layout import NOBODY, OPEN, TASK, UNBOUNDED
from ._kernels.margins import all_escapes, row_margins
from ._kernels.search import NO_LIMIT
from ._scale import Scale
from ._store import Store

Id = TypeVar("Id")

_NO_ARCS = ("it has no arcs to an open task", "it has no arcs to an open agent")
_PENALTY = (
    "the penalties of its tasks are cheaper than serving them",
    "its penalty is cheaper than serving it",
)
_OUTBID = ("all its tasks are better served by other agents", "all its agents are better used elsewhere")


@dataclass(frozen=True)
class Alternative(Generic[Id]):
    partner: Id
    cost: float
    added: float
    """How much worse the best plan with this pair is. Infinite if it leaves out a must-serve task."""


@dataclass(frozen=True)
class Explanation(Generic[Id]):
    """Why an agent or a task has the partner that it has, or none."""

    state: Literal["not yet considered", "unassigned", "tentative", "committed", "expired"]
    partner: Id | None = None
    cost: float | None = None
    potential: float | None = None
    """A task's price, or an agent's premium: no arc costs less than the price minus the premium."""
    reason: str | None = None
    alternatives: list[Alternative[Id]] = field(default_factory=list)


class Sensitivity:
    """Valid until the store next changes."""

    def __init__(self, store: Store, scale: Scale) -> None:
        self._store, self._scale = store, scale
        self._escapes = np.zeros(store.capacity, np.int64)
        self._scans_before_all_escapes = store.capacity

    def _row(self, vertex: int) -> tuple[Array, Array]:
        arcs = self._store.arcs_of(vertex)
        margins = np.empty(len(arcs), np.int64)
        if self._scans_before_all_escapes < 0:
            all_escapes(self._store.graph, self._escapes)
            self._scans_before_all_escapes = NO_LIMIT
        self._scans_before_all_escapes -= row_margins(
            self._store.graph, vertex, margins, self._escapes, NO_LIMIT
        )
        return arcs, margins

    def intervals(self, vertex: int, others: list[int]) -> list[tuple[float, float]]:
        """Of the existing arcs from an open vertex to `others`."""
        arcs, margins = self._row(vertex)
        mate = int(self._store.graph.vertices[vertex]["mate"])
        positions = {other: position for position, other in enumerate(arcs["other"].tolist())}
        costs, widths = arcs["cost"].tolist(), margins.tolist()
        return [
            self._scale.interval(costs[positions[end]], widths[positions[end]], end == mate) for end in others
        ]

    def explain(self, vertex: int, name: Callable[[int], Id], limit: int) -> Explanation[Id]:
        """For an open vertex."""
        graph, scale = self._store.graph, self._scale
        side, mate = int(graph.vertices[vertex]["side"]), int(graph.vertices[vertex]["mate"])
        arcs, margins = self._row(vertex)
        usable = (arcs["cost"] < UNBOUNDED) & (graph.vertices["status"][arcs["other"]] == OPEN)
        rivals = np.flatnonzero(usable & (arcs["other"] != mate))
        best = rivals[np.lexsort((arcs["cost"][rivals], margins[rivals]))[: max(limit, 0)]]
        alternatives = [
            Alternative(name(other), scale.cost(cost), scale.amount_or_infinity(margin))
            for (cost, other, _), margin in zip(arcs[best].tolist(), margins[best].tolist(), strict=True)
        ]
        potential = int(graph.vertices[vertex]["potential"])
        price = scale.amount_or_infinity(-potential if side == TASK else potential)
        if mate == NOBODY:
            return Explanation(
                "unassigned", None, None, price, self._why_alone(vertex, arcs[usable]), alternatives
            )
        cost = scale.cost(int(arcs["cost"][arcs["other"] == mate][0]))
        return Explanation("tentative", name(mate), cost, price, None, alternatives)

    def _why_alone(self, vertex: int, usable: Array) -> str:
        vertices = self._store.graph.vertices
        side = int(vertices[vertex]["side"])
        if not len(usable):
            return _NO_ARCS[side]
        penalties = -vertices["floor"][usable["other"]] - vertices["floor"][vertex]
        return _PENALTY[side] if (usable["cost"] >= penalties).all() else _OUTBID[side]
