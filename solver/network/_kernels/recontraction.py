"""Contracts the nodes again in the order that they have, after some edges have changed their times.

An arc or a detour is *near* the changes if a route between its two ends could use a changed edge and be as
quick, even if that edge took no time. For any other, all routes that are as quick are what they were. So the
old arcs that are not near stay, and only the detours that are near need a search for witnesses. This holds
whether edges get slower or quicker.
"""

from matchstream.solver.core.roads import FAR, AdjacencyArray, ContractionHierarchy, listed
from matchstream.solver.jit import Array, helper, inline, kernel

from .contraction import (
    ARCS_PER_CALL,
    IN,
    NEEDS_SPACE,
    OUT,
    PAUSED,
    OverlayGraph,
    has_space,
    join,
    links_of,
    search_witnesses,
    take_out,
    work_per_search,
)

Gaps = tuple[Array, Array]
"""By node, the old time to the nearest changed edge, and that from the nearest."""


@kernel
def measure_gaps(old: ContractionHierarchy, way: int, gaps: Array) -> None:
    """Spread the zeros among `gaps`, of which the rest are FAR, up the hierarchy and then down it."""
    for node in range(len(gaps) - 1, -1, -1):
        if gaps[node] < FAR:
            for arc in listed(old.up[1 - way], node):
                gaps[arc.other] = min(gaps[arc.other], gaps[node] + arc.time)
    for node in range(len(gaps)):
        for arc in listed(old.up[way], node):
            gaps[node] = min(gaps[node], gaps[arc.other] + arc.time)


@inline
def _is_near(gaps: Gaps, tail: int, head: int, time: int) -> bool:
    return bool(gaps[OUT][tail] + gaps[IN][head] <= time)


@inline
def _append(overlay: OverlayGraph, node: int, way: int, other: int, time: int) -> None:
    own = overlay.nodes[node]
    link = overlay.links[own.start[way] + own.degree[way]]
    link.time, link.other = time, other
    own.degree[way] += 1


@kernel
def fill(
    overlay: OverlayGraph, old: ContractionHierarchy, gaps: Gaps, ends: tuple[Array, Array], times: Array
) -> None:
    """With the old arcs that are far from the changes, and the open pieces that are near.

    The pool must have space for two links for each arc and each piece.
    """
    state, nodes, (tails, heads) = overlay.state[0], overlay.nodes, ends
    for piece in range(len(times)):
        if _is_near(gaps, tails[piece], heads[piece], times[piece]):
            nodes[tails[piece]].capacity[OUT] += 1
            nodes[heads[piece]].capacity[IN] += 1
    for node in range(len(nodes)):
        own = nodes[node]
        own.detour = -1
        for way in range(2):
            own.capacity[way] += len(listed(old.up[way], node)) + old.arcs_down[1 - way][node]
            own.start[way], state.used = state.used, state.used + own.capacity[way]
        for way in range(2):
            for arc in listed(old.up[way], node):
                if gaps[way][node] + gaps[1 - way][arc.other] > arc.time:
                    _append(overlay, node, way, arc.other, arc.time)
                    _append(overlay, arc.other, 1 - way, node, arc.time)
    for piece in range(len(times)):
        tail, head, time = tails[piece], heads[piece], times[piece]
        if time < FAR and tail != head and _is_near(gaps, tail, head, time):
            join(overlay, tail, head, time, 1)


@helper
def _renew_shortcuts(overlay: OverlayGraph, gaps: Gaps, node: int) -> None:
    nodes, nearest = overlay.nodes, FAR
    for after in links_of(overlay, node, OUT):
        nearest = min(nearest, gaps[IN][after.other] - after.time)
    for before in links_of(overlay, node, IN):
        if gaps[OUT][before.other] + nearest > before.time:
            continue
        for after in links_of(overlay, node, OUT):
            detour = before.time + after.time
            may_matter = after.other != before.other and detour <= overlay.state[0].longest
            may_matter &= _is_near(gaps, before.other, after.other, detour)
            nodes[after.other].detour = detour if may_matter else -1
        search_witnesses(overlay, before.other, node)
        for after in links_of(overlay, node, OUT):
            if nodes[after.other].detour >= 0:
                join(overlay, before.other, after.other, nodes[after.other].detour, 1)
                nodes[after.other].detour = -1


@kernel
def contract_again(overlay: OverlayGraph, gaps: Gaps) -> int:
    """Work for a fraction of a second. The nodes that are left are the first so many."""
    state = overlay.state[0]
    state.work = 0
    while state.queued and state.work < ARCS_PER_CALL:
        node = state.queued - 1
        if not has_space(overlay, node):
            return NEEDS_SPACE
        take_out(overlay, node)
        _renew_shortcuts(overlay, gaps, node)
        state.queued -= 1
    return PAUSED


@kernel
def list_arcs(overlay: OverlayGraph, new: ContractionHierarchy) -> None:
    for node in range(len(overlay.nodes)):
        for way in range(2):
            up, end = new.up[way], new.up[way].starts[node]
            for link in links_of(overlay, node, way):
                up.arcs[end].time, up.arcs[end].other, end = link.time, link.other, end + 1
                new.arcs_down[way][link.other] += 1
            up.starts[node + 1] = end


@kernel
def longest_climb(up: AdjacencyArray, times: Array) -> int:
    """`times` start as zeros."""
    longest = 0
    for node in range(len(up.starts) - 1):
        for arc in listed(up, node):
            times[node] = max(times[node], min(arc.time + times[arc.other], FAR))
        longest = max(longest, times[node])
    return longest


@kernel
def most_work(hierarchy: ContractionHierarchy) -> int:
    work = 0
    for node in range(len(hierarchy.arcs_down[OUT])):
        searches = len(listed(hierarchy.up[IN], node))
        work += searches * work_per_search(searches + len(listed(hierarchy.up[OUT], node)))
    return work
