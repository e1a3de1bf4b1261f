"""Which rules keep an agent or a task from the partners that one would expect it to have."""

import numpy as np

from matchstream.solver import core
from matchstream.solver.core import AGENT, OPEN
from matchstream.solver.core.roads import MAX_APPROACH_KM
from matchstream.solver.jit import Array

from ._insertions import limit_passed
from ._kernels import trips
from ._kernels.batch import DEGREES, NOWHERE, PLANE
from ._kernels.life import EXPIRED
from ._kernels.members import keep_strangers, rank_nearest
from ._market import Market
from ._results import Bar, Rule

_RULES: dict[int, Rule] = {
    trips.FORBIDDEN: "forbid",
    trips.AVAILABLE_TOO_LATE: "decide_by",
    core.OTHER_COORDINATES: "coordinates",
    core.OFF_NETWORK: "off_network",
    core.NO_ROUTE: "no_route",
    core.REACH: "reach",
    core.SKILLS: "skills",
    core.ARRIVE_BY: "arrive_by",
    core.FINISH_BY: "finish_by",
}
RULES_IN_WORDS: dict[Rule, str] = {
    "expired": "it has expired",
    "committed": "it is committed elsewhere",
    "max_tasks": "it has no room for another task (max_tasks)",
    "forbid": "a forbid event bars the pair",
    "decide_by": "the agent is not free until after the task's deadline (decide_by)",
    "coordinates": "the kinds of coordinates differ",
    "off_network": f"one of the two is over {MAX_APPROACH_KM} km from the network",
    "no_route": "no route is open to one of the stops",
    "reach": "it is out of reach",
    "skills": "the agent lacks a skill that the task requires",
    "arrive_by": "the agent would arrive too late (arrive_by)",
    "finish_by": "the agent's shift would end too soon (finish_by)",
    "deliver_by": "a drop-off would be too late (deliver_by)",
    "capacity": "the load would not fit (capacity)",
}


def bars_among(market: Market, slot: int, others: Array, limit: int) -> list[Bar]:
    """Returns the first of the present `others` that cannot become partners of an open end."""
    is_open = market.store.graph.vertices["status"][others] == OPEN
    found, rules = np.empty(is_open.sum(), np.int64), np.full(len(others), core.ALLOWED)
    trips.find_rules(market.store.graph, market.table, slot, others[is_open].astype(np.int32), found)
    rules[is_open] = found
    barred = np.flatnonzero(~is_open | np.isin(rules, [*_RULES, core.NO_INSERTION]))[:limit]
    return [
        _bar(market, slot, other, rule)
        for other, rule in zip(others[barred].tolist(), rules[barred].tolist(), strict=True)
    ]


def _bar(market: Market, slot: int, other: int, rule: int) -> Bar:
    if rule == core.NO_INSERTION:
        agent, task = (slot, other) if market.side_of(slot) == AGENT else (other, slot)
        return Bar(market.ids.name(other), *limit_passed(market, agent, task))
    return Bar(market.ids.name(other), _RULES.get(rule) or _why_closed(market, other))


def _why_closed(market: Market, slot: int) -> Rule:
    if market.table.nodes[slot]["life"] == EXPIRED:
        return "expired"
    takes_one = market.side_of(slot) != AGENT or market.store.graph.details[slot]["max_tasks"] == 1
    return "committed" if takes_one else "max_tasks"


def in_words(bars: list[Bar]) -> list[str]:
    """A clause for each rule."""
    names: dict[str, list[str]] = {}
    for bar in bars:
        whose = "" if bar.whose is None else f", which is a limit of {bar.whose!r}"
        names.setdefault(RULES_IN_WORDS[bar.rule] + whose, []).append(repr(bar.partner))
    return [f"{', '.join(partners)}: {words}" for words, partners in names.items()]


def is_located(market: Market, slot: int) -> bool:
    return len(market.table.locations) > 0 and market.table.locations[slot]["coordinates"] != NOWHERE


def nearest_strangers(market: Market, slot: int, limit: int) -> Array:
    """They are the nearest on the other side by straight line, apart from its partners.

    Those with another kind of coordinates come last.
    """
    nearest, count = np.empty(min(limit, market.store.capacity), np.int32), 0
    if is_located(market, slot):
        own, lengths = int(market.table.locations[slot]["coordinates"]), np.empty(len(nearest))
        for kind in (own, DEGREES + PLANE - own):
            if count < len(nearest):
                count += rank_nearest(market.store.graph, market.table, slot, kind, nearest[count:], lengths)
    return nearest[:count]


def linked_strangers(market: Market, slot: int) -> Array:
    """They are those on the other side to which it has an arc, apart from its partners."""
    others = np.unique(market.store.arcs_of(slot)["other"]).astype(np.int32)
    return others[: keep_strangers(market.store.graph, market.table, slot, others)]
