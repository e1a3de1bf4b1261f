"""The keys of vertices: lower bounds on what they add to a cost.

Routes overlap, so on streets a great many pairs tie but for the rounding of their costs. A query can pass
over those only if its bounds are finer than a tick, so keys count in parts of one. They still fit in a word,
since a potential is seldom far from a multiple of MUST_SERVE, and the gaps between those can be left out.
"""

from matchstream.solver.jit import helper, inline

from ...costs.bounds import least_for_travel, least_for_waiting
from ...layout.graph import AGENT, MUST_SERVE, Graph
from ...layout.roads import DELAY

_PARTS = 256
_ROUNDS_UP = 120
"""A cost that is no more than this many parts below a whole tick is rounded to it."""
_PRECISE = 2**48
"""In ticks. A larger amount is capped, so that it also stays below the one at which costs stop rising."""
_BAND, _BELOW_BAND = 2**60, -3 * 2**58
_HIGHEST_BOUND = 5 * 2**60
_SHRINK = 1 - 1e-12  # so that rounding never makes a bound too high


@inline
def as_key(ticks: int) -> int:
    """Rounded down, as far as need be."""
    band = (ticks + MUST_SERVE // 2) // MUST_SERVE
    rest = ticks - band * MUST_SERVE
    return band * _BAND + (_BELOW_BAND if rest < -_PRECISE else min(rest, _PRECISE) * _PARTS)


@inline
def as_limit(bound: int) -> int:
    """A sum of keys that is not below this stands for a cost that is not below the bound."""
    return -as_key(-min(bound, _HIGHEST_BOUND)) - _ROUNDS_UP


@inline
def _per_second(graph: Graph, speed_factor: float, piece: int) -> float:
    delay_cost = graph.space.indexes.roads.index.rates[0].delay_cost * piece
    return min(least_for_travel(graph, _SHRINK, speed_factor, delay_cost), 1e150)


@inline
def slope(graph: Graph, speed_factor: float, piece: int) -> float:
    """What each unit of time on the network adds to a key."""
    facts = graph.space.indexes.roads.network.facts[0]
    ticks = _per_second(graph, speed_factor, piece) / facts.per_second
    return float(min(ticks, _PRECISE / (facts.longest + 1)) * _PARTS)


@inline
def speed_factor_of(graph: Graph, vertex: int) -> float:
    """An agent's own, and for a task that of the quickest agent."""
    if graph.tally[0].has_terms and graph.vertices[vertex].side == AGENT:
        return float(graph.space.times[vertex].speed_factor)
    return float(graph.space.indexes.roads.index.rates[0].speed_factor)


@inline
def counts_delay(graph: Graph, vertex: int) -> bool:
    """Whether the second piece holds for the vertex."""
    least = graph.space.indexes.roads.index.rates[0].delay_cost
    return bool(
        least == 0 or graph.vertices[vertex].side == AGENT or graph.space.times[vertex].delay_cost >= least
    )


@helper
def own_part(graph: Graph, vertex: int, piece: int) -> int:
    """What the vertex's way to its node and its own time add to a key."""
    roads, tally = graph.space.indexes.roads, graph.tally[0]
    if piece == DELAY and not counts_delay(graph, vertex):
        return _BELOW_BAND
    seconds = min(roads.labelling.ends[vertex].approach / tally.speed, 1e150)
    ticks = seconds * _per_second(graph, speed_factor_of(graph, vertex), piece)
    delay_cost = roads.index.rates[0].delay_cost * piece
    if delay_cost > 0:
        waiting = least_for_waiting(graph, vertex, delay_cost)
        ticks += waiting * _SHRINK if waiting > 0 else waiting / _SHRINK
    return int(min(ticks, _PRECISE) * _PARTS) - 1 if ticks >= -_PRECISE else _BELOW_BAND
