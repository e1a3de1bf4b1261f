"""Lets each shortcut be switched off, and counts its uses. `layout/tuning.py` lists them."""

from matchstream.solver.jit import inline

from ..layout.graph import Graph


@inline
def is_on(graph: Graph, shortcut: int) -> bool:
    return bool(graph.tuning[0].switched_off >> shortcut & 1 == 0)


@inline
def takes(graph: Graph, shortcut: int) -> bool:
    """Ask this last of all conditions. It counts a use, unless the shortcut is switched off."""
    graph.tally[0].uses[shortcut] += is_on(graph, shortcut)
    return is_on(graph, shortcut)
