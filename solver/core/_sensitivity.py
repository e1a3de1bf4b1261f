"""Reads margins and explanations off a solved store.

Margins over the stored arcs come first. They are upper bounds, and so tell how far a second pass must look
among the estimates that are not stored.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, Literal, TypeVar

import numpy as np

from matchstream.solver.jit import ENTRY, Array, zeros

from ._kernels.cycle.totals import costs_can_reach
from ._kernels.layout.graph import AGENT, NO_ARC, NO_LIMIT, NOBODY, OPEN, TASK, UNBOUNDED
from ._kernels.sensitivity import margins
from ._kernels.sensitivity.cut_off import is_cut_off
from ._kernels.sensitivity.margin_search import ESCAPE, OPTIONS, RIVAL, Workspace
from ._kernels.travel.roads.placing import MAX_APPROACH_KM
from ._store import Store

Id = TypeVar("Id")

_SEEDS = 4
_NO_ARCS = ("it has no arcs to an open task", "it has no arcs to an open agent")
_CUT_OFF = ("no route is open from it to any task", "no route is open to it from any agent")
_TOO_FAR = f"it is over {MAX_APPROACH_KM} km from the network, and so has no estimates"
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
    estimated: bool = False
    """Whether `cost` comes from the two locations."""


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
    partners: list[Id] = field(default_factory=list, compare=False)
    """All of them, since an agent may hold several tasks. `partner` and `cost` are those of the first."""
    estimated: bool = False
    """Whether `cost` comes from the two locations."""


def new_workspace(store: Store, rivals: int, with_unstored: bool) -> Workspace:
    options = np.zeros(1, OPTIONS)
    options["max_scans"], options["with_unstored"], options["last_listed"] = NO_LIMIT, with_unstored, NOBODY
    return Workspace(
        options=options,
        rivals=np.empty(rivals, RIVAL),
        least=np.empty(rivals + 1, ENTRY),
        escapes=zeros((store.capacity,), ESCAPE),
        labels=zeros((store.capacity,), ENTRY),
        hidden=np.empty(rivals * with_unstored, ENTRY),
    )


class Sensitivity:
    """Valid until the store next changes."""

    def __init__(self, store: Store) -> None:
        self._store, self._scale, self._graph = store, store.scale, store.graph
        self._stored = new_workspace(store, store.capacity + 1, with_unstored=False)
        self._has_unstored = bool(store.tally["located"])
        self._estimates = not store.source.gives_arcs
        self._gave_infinity = False

    @cached_property
    def _complete(self) -> Workspace:
        return new_workspace(self._store, self._store.capacity + 1, with_unstored=True)

    @property
    def may_overstate(self) -> bool:
        """Whether a margin that it gave as infinite could be a sum of very large costs instead."""
        return self._gave_infinity and costs_can_reach(self._graph, UNBOUNDED)

    def _named(self, vertex: int, others: list[int]) -> Array:
        margins.name_rivals(self._graph, self._stored, vertex, np.array(others, np.int32))
        return self._stored.rivals[: len(others)]

    def _listed(self, vertex: int, unstored_below: int) -> Array:
        """A copy. Nobody comes first, and then the stored rivals."""
        count = margins.list_rivals(self._graph, self._stored, vertex, unstored_below)
        return self._stored.rivals[:count].copy()

    def _measured(self, work: Workspace, vertex: int, rivals: Array, wanted: int) -> Array:
        """Margins beyond the `wanted` least may stay too high."""
        order = np.argsort(rivals["slack"], kind="stable")
        # Indexing would copy the records field by field, and a crowd makes them many.
        listed, measured = rivals.take(order, out=work.rivals[: len(rivals)]), np.empty_like(rivals)
        margins.find_margins(self._graph, work, vertex, len(rivals), max(1, min(wanted, len(rivals))))
        measured.put(order, listed)
        return measured

    def _best_rivals(self, vertex: int, limit: int, with_nobody: bool) -> Array:
        """The `limit` with the least margins, in that order."""
        first = int(not with_nobody)
        rivals = self._listed(vertex, 0)
        stored = len(rivals)
        if self._has_unstored and len(rivals) - first < limit:
            # Too few to give a bound, and a search without one would read every pair.
            unstored = self._listed(vertex, NO_LIMIT)[stored:]
            rivals = np.concatenate((rivals, unstored[np.argsort(unstored["slack"])[: _SEEDS * limit]]))
        rivals = self._measured(self._stored, vertex, rivals[first:], limit)
        if self._has_unstored and limit > 0:
            bound = int(np.sort(rivals["margin"])[limit - 1]) if len(rivals) >= limit else UNBOUNDED
            more = self._listed(vertex, bound if bound < UNBOUNDED else NO_LIMIT)[stored:]
            if first + len(rivals) > stored:
                more = more[~np.isin(more["other"], rivals["other"])]
            # A margin that stays at the bound may be greater. Those known to be no greater are enough.
            is_within = np.concatenate((rivals["margin"] <= bound, np.full(len(more), bound == UNBOUNDED)))
            rivals = np.concatenate((rivals, more))
            rivals["margin"] = np.minimum(rivals["margin"], bound)
            rivals = self._measured(self._complete, vertex, rivals, limit)
            rivals = rivals.compress(is_within | (rivals["margin"] < bound))
        return rivals[np.lexsort((rivals["cost"], rivals["margin"]))[:limit]]

    def intervals(self, agent: int, tasks: list[int]) -> list[tuple[float, float] | None]:
        """Of the agent's arcs to these tasks, of which none may come twice. None stands for no arc."""
        vertices = self._graph.vertices
        rivals, is_mate = self._named(agent, tasks), vertices["mate"][tasks] == agent
        rivals["slack"][is_mate] = UNBOUNDED
        if vertices[agent]["status"] == OPEN and not is_mate.all():
            for work in (self._stored, self._complete) if self._has_unstored else (self._stored,):
                rivals = self._measured(work, agent, rivals, len(rivals))
        costs, widths = rivals["cost"].tolist(), rivals["margin"].tolist()
        for index in np.flatnonzero(is_mate).tolist():
            # A pair goes when its end with a single mate takes another, or none.
            end = tasks[index] if vertices[agent]["several"] else agent
            widths[index] = int(self._best_rivals(end, 1, with_nobody=True)["margin"][0])
        self._gave_infinity |= max(widths) >= UNBOUNDED
        return [
            None if cost == NO_ARC else self._scale.interval(cost, width, matched)
            for cost, width, matched in zip(costs, widths, is_mate.tolist(), strict=True)
        ]

    def explain(self, vertex: int, name: Callable[[int], Id], limit: int) -> Explanation[Id]:
        """For an open vertex. An agent's partners begin with its committed tasks."""
        scale, state = self._scale, self._graph.vertices[vertex]
        best = self._best_rivals(vertex, max(limit, 0), with_nobody=False)
        self._gave_infinity |= bool((best["margin"] >= UNBOUNDED).any())
        alternatives = [
            Alternative(
                name(other),
                scale.cost(cost),
                scale.amount_or_infinity(margin),
                estimated and self._estimates,
            )
            for cost, _, margin, other, estimated in best.tolist()
        ]
        side, mate, potential = int(state["side"]), int(state["mate"]), int(state["potential"])
        price = scale.amount_or_infinity(-potential if side == TASK else potential)
        mates = self._store.tasks_of(vertex) if side == AGENT else [mate] * (mate != NOBODY)
        if not mates:
            return Explanation("unassigned", None, None, price, self._why_alone(vertex), alternatives)
        details = self._graph.details[mates[0] if side == AGENT else vertex]
        share, estimated = (
            int(details["share"]),
            bool(details["estimated"]) and self._estimates,
        )
        cost, partners = None if share == NO_ARC else scale.cost(share), list(map(name, mates))
        status: Literal["committed", "tentative"] = "committed" if mate == NOBODY else "tentative"
        return Explanation(status, partners[0], cost, price, None, alternatives, partners, estimated)

    def _why_alone(self, vertex: int) -> str:
        vertices, rivals = self._graph.vertices, self._listed(vertex, NO_LIMIT)[1:]
        side = int(vertices[vertex]["side"])
        if not len(rivals):
            if is_cut_off(self._graph, vertex):
                return _CUT_OFF[side]
            is_too_far = self._store.has_locations and self._store.source.is_too_far(self._graph, vertex)
            return _TOO_FAR if is_too_far else _NO_ARCS[side]
        penalties = -vertices["floor"][rivals["other"]] - vertices["floor"][vertex]
        return _PENALTY[side] if (rivals["cost"] >= penalties).all() else _OUTBID[side]
