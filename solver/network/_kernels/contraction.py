"""Takes the nodes out one by one, the least important first, and adds the shortcuts that keep all times.

A shortcut round a node is needless if a *witness*, another route, is as quick. A search for witnesses may
give up, which only costs a shortcut. A node that has been taken out keeps its lists, which lead upward.
"""

from dataclasses import dataclass
from typing import Any

from matchstream.solver.core.roads import FAR
from matchstream.solver.jit import (
    Array,
    Bundle,
    drop_first,
    helper,
    inline,
    kernel,
    push,
    record,
    view,
    window,
)

OUT, IN = 0, 1
PAUSED, NEEDS_SPACE, TOO_DENSE = range(3)
ARCS_PER_SEARCH = 20_000
_ARCS_PER_PAIR = 32
ARCS_PER_CALL = 20_000_000
_WEIGHT = 1000

LINK = record(time="i8", other="i4", edges="i4")  # an edge, or a shortcut for that many
SHORTCUT = record(time="i8", tail="i4", head="i4", edges="i8")
NODE = record(
    time="i8",  # in the search with this
    stamp="i8",
    detour="i8",  # the time through the node to be taken out, while no witness is known; else -1
    start=("i8", 2),  # of its links OUT and IN
    degree=("i4", 2),
    capacity=("i4", 2),
    level="i4",  # above that of every neighbour that was taken out before
)
STATE = record(
    queued="i8",
    used="i8",
    added="i8",  # links between the nodes that are left, minus those that there were at first
    stamp="i8",
    work="i8",
    longest="i8",
)


@dataclass(frozen=True)
class OverlayGraph(Bundle):
    """The nodes that have not been contracted yet, with the edges and shortcuts between them."""

    state: Array  # one STATE
    nodes: Array
    links: Array  # a pool, of which the start is `used`
    queue: Array  # the nodes that are left, by their importance when it was last measured
    heap: Array
    shortcuts: Array


@view
def links_of(overlay: OverlayGraph, node: int, way: int) -> Any:
    return window(overlay.links, overlay.nodes[node].start[way], overlay.nodes[node].degree[way])


@inline
def _longest_detour(overlay: OverlayGraph, node: int) -> int:
    longest = -1
    for link in links_of(overlay, node, OUT):
        longest = max(longest, overlay.nodes[link.other].detour)
    return longest


@inline
def work_per_search(links: int) -> int:
    """A node with few links has few shortcuts to save, and edges that take no time would lead on for ever."""
    return min(_ARCS_PER_PAIR * links * links, ARCS_PER_SEARCH)


@helper
def search_witnesses(overlay: OverlayGraph, source: int, avoided: int) -> None:
    """Clears the `detour` of each node that it reaches as quickly."""
    state, nodes, heap = overlay.state[0], overlay.nodes, overlay.heap
    state.stamp += 1
    stamp, limit, work = state.stamp, _longest_detour(overlay, avoided), 0
    most_work = work_per_search(nodes[avoided].degree[OUT] + nodes[avoided].degree[IN])
    nodes[source].time, nodes[source].stamp = 0, stamp
    nodes[avoided].time, nodes[avoided].stamp = -1, stamp
    size = push(heap, 0, 0, source)
    while size and heap[0].key <= limit:
        time, node = heap[0].key, heap[0].item
        size = drop_first(heap, size)
        if time != nodes[node].time:
            continue
        work += nodes[node].degree[OUT]
        if work > most_work:
            break
        for link in links_of(overlay, node, OUT):
            head, arrival = nodes[link.other], time + link.time
            if arrival <= limit and (head.stamp != stamp or arrival < head.time):
                head.time, head.stamp = arrival, stamp
                size = push(heap, size, arrival, link.other)
                if arrival <= head.detour:
                    was_longest, head.detour = head.detour == limit, -1
                    limit = _longest_detour(overlay, avoided) if was_longest else limit
    state.work += work + 1


@helper
def _find_shortcuts(overlay: OverlayGraph, node: int) -> int:
    """List those that taking the node out would need, and say how many."""
    count = 0
    for before in links_of(overlay, node, IN):
        for after in links_of(overlay, node, OUT):
            detour = before.time + after.time
            may_matter = after.other != before.other and detour <= overlay.state[0].longest
            overlay.nodes[after.other].detour = detour if may_matter else -1
        search_witnesses(overlay, before.other, node)
        for after in links_of(overlay, node, OUT):
            head, shortcut = overlay.nodes[after.other], overlay.shortcuts[count]
            shortcut.time, shortcut.tail, shortcut.head = head.detour, before.other, after.other
            shortcut.edges = min(before.edges + after.edges, len(overlay.nodes))
            count, head.detour = count + (head.detour >= 0), -1
    return count


@inline
def _importance(overlay: OverlayGraph, node: int, shortcuts: int) -> int:
    """Low for a node that adds little for what it removes, in a part that has not been thinned much yet."""
    removed, removed_edges, added_edges = 1, 1, 0
    for way in range(2):
        for link in links_of(overlay, node, way):
            removed, removed_edges = removed + 1, removed_edges + link.edges
    for shortcut in window(overlay.shortcuts, 0, shortcuts):
        added_edges += shortcut.edges
    level = overlay.nodes[node].level
    return int(_WEIGHT * level + _WEIGHT * shortcuts // removed + _WEIGHT * added_edges // removed_edges)


@inline
def has_space(overlay: OverlayGraph, node: int) -> bool:
    """For each neighbour's list to move, doubling, until it has a link to every other."""
    needed = overlay.state[0].used
    for way in range(2):
        for link in links_of(overlay, node, way):
            needed += 4 * (
                overlay.nodes[link.other].degree[1 - way] + overlay.nodes[node].degree[1 - way] + 1
            )
    return bool(needed <= len(overlay.links))


@helper
def _add_link(overlay: OverlayGraph, node: int, way: int, other: int, time: int, edges: int) -> None:
    """Or shorten the one that is there."""
    state, own, links = overlay.state[0], overlay.nodes[node], links_of(overlay, node, way)
    position = 0
    while position < len(links) and links[position].other != other:
        position += 1
    if position == own.capacity[way]:
        for index in range(position):
            overlay.links[state.used + index] = links[index]
        own.start[way], own.capacity[way] = state.used, 2 * position + 2
        state.used += own.capacity[way]
    link = overlay.links[own.start[way] + position]
    if position == len(links) or time < link.time:
        link.time, link.other, link.edges = time, other, edges
    state.added += position == len(links)
    own.degree[way] = max(len(links), position + 1)


@inline
def join(overlay: OverlayGraph, tail: int, head: int, time: int, edges: int) -> None:
    _add_link(overlay, tail, OUT, head, time, edges)
    _add_link(overlay, head, IN, tail, time, edges)


@inline
def take_out(overlay: OverlayGraph, node: int) -> None:
    for way in range(2):
        overlay.state[0].added -= 2 * overlay.nodes[node].degree[way]
        for link in links_of(overlay, node, way):
            neighbour, theirs = overlay.nodes[link.other], links_of(overlay, link.other, 1 - way)
            position = len(theirs) - 1  # It is usually the last if the hierarchy is being made again.
            while theirs[position].other != node:
                position -= 1
            theirs[position] = theirs[len(theirs) - 1]
            neighbour.degree[1 - way] -= 1
            neighbour.level = max(neighbour.level, overlay.nodes[node].level + 1)


@kernel
def contract(overlay: OverlayGraph) -> int:
    """Work for a fraction of a second."""
    state, queue = overlay.state[0], overlay.queue
    state.work = 0
    while state.queued and state.work < ARCS_PER_CALL:
        node, degrees = queue[0].item, overlay.nodes[queue[0].item].degree
        shortcuts, importance = 0, FAR
        if degrees[IN] * degrees[OUT] < len(overlay.shortcuts):
            if not has_space(overlay, node):
                return NEEDS_SPACE
            shortcuts = _find_shortcuts(overlay, node)
            importance = _importance(overlay, node, shortcuts)
        elif queue[0].key == FAR:
            return TOO_DENSE
        state.queued = drop_first(queue, state.queued)
        if state.queued and (importance > queue[0].key or importance == FAR):
            state.queued = push(queue, state.queued, importance, node)
        else:
            take_out(overlay, node)
            for shortcut in window(overlay.shortcuts, 0, shortcuts):
                join(overlay, shortcut.tail, shortcut.head, shortcut.time, shortcut.edges)
    return PAUSED
