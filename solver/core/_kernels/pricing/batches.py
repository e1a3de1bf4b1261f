"""Prices many vertices of one side in two steps: all their quotes first, and then all the changes."""

from matchstream.solver.jit import Array, kernel, window

from ..layout.graph import Graph
from . import index as guards
from .quoting import make_quote
from .storing import store_quote


@kernel
def make_quotes(graph: Graph, vertices: Array, quotes: Array, entries: Array) -> int:
    """For the first of the vertices, and says how many. `entries` must have space for any one quote's."""
    quote, used, hits = graph.space.quote[0], 0, 0
    most_hits = graph.tuning[0].batch_hits_per_vertex * len(vertices)
    most_excess = guards.excess_reads(graph) + graph.tuning[0].batch_excess_per_vertex * len(vertices)
    for index in range(len(vertices)):
        hits += make_quote(graph, vertices[index])
        length = quote.raised + quote.new
        if used + length > len(entries):
            return index
        quotes[index] = quote
        for position in range(length):
            entries[used + position] = graph.closer[position]
        used += length
        if hits > most_hits or guards.excess_reads(graph) > most_excess:
            return index + 1
    return len(vertices)


@kernel
def store_quotes(graph: Graph, quotes: Array, entries: Array, first: int) -> int:
    """From the `first` on. Returns the first that needs more space, or their number."""
    used = 0
    for index in range(len(quotes)):
        quote = quotes[index]
        length = quote.raised + quote.new
        if index >= first and not store_quote(graph, quote, window(entries, used, length)):
            return index
        used += length
    return len(quotes)


@kernel
def settle_index(graph: Graph, side: int) -> None:
    guards.settle(graph, side)
