"""Which rules keep an agent or a task from the partners that one would expect it to have."""

import numpy as np

from matchstream.solver import core
from matchstream.solver.core import OPEN
from matchstream.solver.core.roads import MAX_APPROACH_KM, straight_lines
from matchstream.solver.jit import Array

from ._kernels import trips
from ._kernels.batch import DEGREES, NOWHERE
from ._market import Market
from ._results import Bar, Rule

_RULES: dict[int, Rule] = {
    trips.FORBIDDEN: "forbid",
    trips.AVAILABLE_TOO_LATE: "decide_by",
    core.OTHER_COORDINATES: "coordinates",
    core.OFF_NETWORK: "off_network",
    core.REACH: "reach",
    core.SKILLS: "skills",
    core.ARRIVE_BY: "arrive_by",
    core.FINISH_BY: "finish_by",
}
_WORDS: dict[Rule, str] = {
    "forbid": "a forbid event",
    "decide_by": "an available_at after the decide_by",
    "coordinates": "another kind of coordinates",
    "off_network": f"an end that is over {MAX_APPROACH_KM} km from the network",
    "reach": "the reach",
    "skills": "missing skills",
    "arrive_by": "an arrival after the arrive_by",
    "finish_by": "the end of a shift (finish_by)",
}


def bars_of(market: Market, slot: int, limit: int) -> list[Bar]:
    """Among the `limit` nearest open partners, and then among those to which an arc was sent."""
    vertices = market.store.graph.vertices
    is_open = (vertices["status"] == OPEN) & (vertices["side"] != market.side_of(slot))
    nearest, linked = _nearest(market, slot, is_open, limit), market.store.arcs_of(slot)["other"]
    others = np.concatenate((nearest, np.setdiff1d(linked[is_open[linked]], nearest))).astype(np.int32)
    rules = np.empty(len(others), np.int64)
    trips.find_rules(market.store.graph, market.table, slot, others, rules)
    barred = np.flatnonzero(np.isin(rules, list(_RULES)))[:limit]
    return [Bar(market.ids.name(others[index]), _RULES[rules[index]]) for index in barred]


def in_words(bars: list[Bar]) -> list[str]:
    """A clause for each rule."""
    names: dict[Rule, list[str]] = {}
    for bar in bars:
        names.setdefault(bar.rule, []).append(repr(bar.partner))
    return [f"barred by {_WORDS[rule]}: {', '.join(partners)}" for rule, partners in names.items()]


def _nearest(market: Market, slot: int, is_wanted: Array, limit: int) -> Array:
    """By straight line. Those with another kind of coordinates come last."""
    locations = market.table.locations
    if not len(locations) or locations[slot]["coordinates"] == NOWHERE:
        return np.zeros(0, np.int32)
    slots = np.flatnonzero(is_wanted & (locations["coordinates"] != NOWHERE))
    here, there = locations[slot], locations[slots]
    geometry = core.SPHERE if here["coordinates"] == DEGREES else core.PLANE
    start, ends = (np.column_stack((at["first"], at["second"])) for at in (here, there))
    lengths = straight_lines(geometry, start, ends)
    return slots[np.lexsort((lengths, there["coordinates"] != here["coordinates"]))[:limit]]
