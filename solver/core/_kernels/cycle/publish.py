"""Ends a cycle: lists the changes, region by region.

A region is a group of changes that are connected through their agents, old and new. Change n has two *links*:
2n in the list of its new agent, and 2n + 1 in that of its previous one.
"""

from matchstream.solver.jit import Array, helper, inline, kernel, window

from ..assignment.marks import visit
from ..assignment.potentials import is_open
from ..layout.graph import COMMITTED, LOCKED, NO_ARC, NOBODY, TASK, Graph
from .totals import recount

LISTS_PER_REGION = 4
MEMBERS_PER_CHANGE = 6


@inline
def _has_changed(graph: Graph, task: int) -> bool:
    state, details = graph.vertices[task], graph.details[task]
    return bool(
        state.mate != state.published
        or (
            state.recount and (details.announce or (state.status == LOCKED) != (details.counted == COMMITTED))
        )
    )


@inline
def _add_link(graph: Graph, agent: int, link: int) -> None:
    if agent != NOBODY:
        graph.next_link[link], graph.first_link[agent] = graph.first_link[agent], link


@inline
def _follow_links(graph: Graph, agent: int, depth: int) -> int:
    """Move the agent's changes to the stack in `graph.heap`. Returns its new depth."""
    while agent != NOBODY and graph.first_link[agent] != NOBODY:
        graph.heap[depth].item = graph.first_link[agent] >> 1
        graph.first_link[agent] = graph.next_link[graph.first_link[agent]]
        depth += 1
    return depth


@inline
def _was_touched(graph: Graph, vertex: int) -> bool:
    return vertex != NOBODY and bool(graph.vertices[vertex].touched)


@helper
def _publish_region(graph: Graph, first: int, region: int, count: int) -> int:
    """Depth first, so that a chain comes out in its order."""
    graph.heap[0].item, depth = first, 1
    while depth > 0:
        depth -= 1
        move = graph.heap[depth].item
        task, graph.moves[move] = graph.moves[move], NOBODY
        if task == NOBODY:
            continue
        state, change = graph.vertices[task], graph.changes[count]
        change.unchanged = not _has_changed(graph, task)
        recount(graph, task)
        change.task, change.agent, change.previous = task, state.mate, state.published
        change.cost = NO_ARC if state.mate == NOBODY else graph.details[task].share
        change.region, change.locked = region, state.status == LOCKED
        change.estimated, change.task_touched = graph.details[task].estimated, state.touched
        change.agent_touched = _was_touched(graph, state.mate)
        change.previous_touched = _was_touched(graph, state.published)
        after_previous = _follow_links(graph, state.published, depth)
        after_agent = _follow_links(graph, state.mate, after_previous)
        change.introduces_previous, change.introduces_agent = (
            after_previous > depth,
            after_agent > after_previous,
        )
        if NOBODY != state.mate != state.published and is_open(graph, task) and not state.dirty:
            # The new pair earns the discount. Passing it to the potential keeps the arc tight.
            state.potential += graph.tally[0].switch_cost
        state.published, depth, count = state.mate, after_agent, count + 1
    return count


@helper
def publish(graph: Graph, full: bool) -> int:
    """Adopt the matching as the published plan. Returns how many of `graph.changes` it wrote.

    If `full`, it lists the pairs that stay as they are too.
    """
    tally, listed, count, regions = graph.tally[0], 0, 0, 0
    for task in range(tally.vertices if full else 0):
        if graph.vertices[task].published != NOBODY:
            visit(graph, task)
    for task in window(graph.visited, 0, tally.visited):
        state = graph.vertices[task]
        if state.side == TASK and (_has_changed(graph, task) or (full and state.mate != NOBODY)):
            graph.moves[listed] = task
            _add_link(graph, state.mate, 2 * listed)
            _add_link(graph, state.published, 2 * listed + 1)
            listed += 1
        elif state.side == TASK and state.recount:
            recount(graph, task)
    for heads_only in (True, False):
        for move in range(listed):
            if graph.moves[move] != NOBODY:
                previous = graph.vertices[graph.moves[move]].published
                if not heads_only or previous == NOBODY or graph.vertices[previous].mate == NOBODY:
                    count, regions = _publish_region(graph, move, regions, count), regions + 1
    for vertex in window(graph.visited, 0, tally.visited):
        graph.vertices[vertex].visited = graph.vertices[vertex].touched = False
    tally.visited = 0
    return count


@inline
def _list_members(changes: Array, side: int, causes_only: bool, members: Array, count: int) -> int:
    for change in changes:
        for member, is_listed, is_cause in (
            (change.task, side == TASK, change.task_touched),
            (change.previous, side != TASK and change.introduces_previous, change.previous_touched),
            (change.agent, side != TASK and change.introduces_agent, change.agent_touched),
        ):
            if is_listed and (is_cause or not causes_only):
                members[count] = member
                count += 1
    return count


@kernel
def list_regions(changes: Array, members: Array, ends: Array) -> int:
    """Fill `members` with each region's agents, its tasks, and the causes among each.

    List n is `members[ends[n] : ends[n + 1]]`. Returns the number of lists.
    """
    first = lists = ends[0] = 0
    for index in range(len(changes)):
        if index + 1 == len(changes) or changes[index + 1].region != changes[index].region:
            for kind in range(LISTS_PER_REGION):
                ends[lists + 1] = _list_members(
                    changes[first : index + 1], kind % 2, kind > 1, members, ends[lists]
                )
                lists += 1
            first = index + 1
    return lists


@inline
def take_work(graph: Graph) -> tuple[int, int, int, int]:
    """Since the last call: arcs changed, those that cost no search, searches, and vertices scanned."""
    tally = graph.tally[0]
    work = tally.changed_arcs, max(0, tally.changed_arcs - tally.searched_arcs), tally.searches, tally.scanned
    tally.changed_arcs = tally.searched_arcs = tally.searches = tally.scanned = 0
    return work
