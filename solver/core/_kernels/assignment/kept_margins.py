"""Decides whether a cycle needs a repair. It does after any change, unless margins are kept and vouch for it.

Margins are kept only with `--intervals background`; `sensitivity/` computes them.
"""

from matchstream.solver.jit import helper, inline

from ..layout.graph import AGENT, MARGIN, Graph
from .adjacency import arcs_of, notes_at
from .potentials import is_open, is_usable

# This covers the rounding of one division and one addition.
_ROUNDING = 1e-12
_LAST_EPOCH = 2**31 - 1


@inline
def demand_repair(graph: Graph) -> None:
    """Something changed that no margin vouches for, so none of them holds any longer."""
    tally = graph.tally[0]
    tally.must_repair = True
    if tally.margins_kept:
        tally.margins_kept, tally.margins_spent = False, 0.0
        tally.margins_epoch = tally.margins_epoch % _LAST_EPOCH + 1


@helper
def _is_within_margins(graph: Graph, vertex: int, position: int, old: int) -> bool:
    """Margins hold one arc at a time. Together they hold while the fractions used sum to at most 1."""
    half, tally = arcs_of(graph, vertex)[position], graph.tally[0]
    agent, task = (vertex, half.other) if graph.vertices[vertex].side == AGENT else (half.other, vertex)
    harm = half.cost - old if graph.vertices[task].mate == agent else old - half.cost
    if harm <= 0 or not (is_open(graph, agent) and is_open(graph, task) and is_usable(min(old, half.cost))):
        return True
    margin = graph.notes[notes_at(graph, vertex, position), MARGIN]
    if graph.details[agent].margins_epoch != tally.margins_epoch or harm > margin:
        return False
    tally.margins_spent += harm / margin + _ROUNDING
    return bool(tally.margins_spent <= 1)


@inline
def note_new_cost(graph: Graph, vertex: int, position: int, old: int) -> None:
    if not (graph.tally[0].margins_kept and _is_within_margins(graph, vertex, position, old)):
        demand_repair(graph)
