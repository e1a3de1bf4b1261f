"""What can be asked of an engine between cycles. An unknown market is a `KeyError`.

Trips and routes start at the market's last cycle, or at `now` if that is later, as in a quiet market.
"""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from matchstream.schemas import Route
from matchstream.solver import Network
from matchstream.solver.core import AGENT, NO_ARC, SIDE_NAMES, TASK
from matchstream.solver.network import InTraffic

from . import _briefs, _explanations, _lists, _members
from ._builder import BatchBuilder
from ._columns import microseconds
from ._explanations import MarketExplanation
from ._insertions import planned_route
from ._kernels.batch import NEVER
from ._kernels.life import AWAITED
from ._market import Market
from ._markets import Markets
from ._results import (
    AgentView,
    Margin,
    MarketMap,
    MarketSettings,
    MarketSummary,
    Page,
    PlanPage,
    State,
    TaskBrief,
    TaskView,
)
from ._warnings import waiting_warning


class Views:
    _markets: Markets
    _builders: dict[str, BatchBuilder[Any]]

    def market_names(self) -> list[str]:
        return list(self._markets.live)

    def markets(self) -> list[MarketSummary]:
        return list(map(self.summary, self._markets.live))

    def summary(self, market: str) -> MarketSummary:
        found = self._markets.to_view(market)
        return MarketSummary(market, found.seq, *found.counts, found.total_cost)

    def plan(self, market: str, cursor: int = 0, limit: int = 1000) -> PlanPage:
        return _lists.plan_page(self._markets.to_view(market), cursor, limit)

    def agents(
        self, market: str, state: State | None = None, cursor: int = 0, limit: int = 1000, now: float = 0
    ) -> Page[AgentView]:
        """Lists the agents that were present at the last cycle."""
        found = self._markets.to_view(market)
        return _members.page(found, AGENT, _members.agent_views, state, cursor, limit, now)

    def tasks(
        self, market: str, state: State | None = None, cursor: int = 0, limit: int = 1000, now: float = 0
    ) -> Page[TaskView]:
        found = self._markets.to_view(market)
        return _members.page(found, TASK, _members.task_views, state, cursor, limit, now)

    def task_briefs(self, market: str) -> list[TaskBrief]:
        return _briefs.task_briefs(self._markets.to_view(market))

    def idle_agents(self, market: str) -> list[str]:
        return _briefs.idle_agents(self._markets.to_view(market))

    def member(
        self, market: str, side: Literal["agent", "task"], id: str, now: float = 0
    ) -> AgentView | TaskView:
        """Raises `KeyError` unless it was present at the last cycle."""
        live = self._markets.live[market]
        return _members.member(live, live.ids.slot(SIDE_NAMES.index(side), id), now)

    def planned_route(
        self, market: str, side: Literal["agent", "task"], id: str, now: float = 0
    ) -> Route | None:
        """Returns an agent's route with its tentative task, or the route that a task is in or would join."""
        live = self._markets.live[market]
        return planned_route(live, live.ids.slot(SIDE_NAMES.index(side), id), microseconds(now))

    def settings(self, market: str) -> MarketSettings:
        return self._markets.to_view(market).settings_in_force

    def network(self, market: str) -> Network | None:
        """Returns the network that its estimates use."""
        return self._markets.to_view(market).network

    def traffic(self, market: str) -> InTraffic | None:
        """Returns its network with the times in force, unless those are the file's."""
        network = self._markets.to_view(market).store.network
        return network if isinstance(network, InTraffic) else None

    def map(self, market: str) -> MarketMap:
        return _lists.market_map(self._markets.to_view(market))

    def margins(self, market: str) -> Iterator[Margin]:
        return _explanations.margins(self._markets.live[market])

    def explain(
        self, market: str, side: Literal["agent", "task"], id: str, limit: int = 5, now: float = 0
    ) -> MarketExplanation:
        live, number, builder = self._markets.live[market], SIDE_NAMES.index(side), self._builders.get(market)
        try:
            slot = live.ids.slot(number, id)
        except KeyError:
            if builder and builder.has_queued(number, id):
                return _explanations.not_added(number)
            raise
        return _explanations.explain(live, slot, limit, now)

    def waiting_arcs(self) -> list[str]:
        """At the end of a file, warn of each market where arcs or locations wait for an end."""
        waiting = ((market, _awaited(market)) for market in self._markets.live.values())
        return [waiting_warning(market, slots) for market, slots in waiting if slots]


def _awaited(market: Market) -> list[int]:
    """Returns the awaited slots that have not been warned about yet."""
    nodes, store = market.table.nodes, market.store
    slots = np.flatnonzero((nodes["life"] == AWAITED) & (nodes["warn_at"] != NEVER)).tolist()
    return [
        slot
        for slot in slots
        if store.graph.vertices[slot]["located"] or (store.arcs_of(slot)["cost"] < NO_ARC).any()
    ]
