"""The rule that a chain of reassignments is kept only if it is forced or gains something.

A *move* is a task whose mate is not the published one. It could go back if its old pair fits the new
potentials. Going back takes a task from one agent and gives it to another, so such moves form a directed
graph on the agents. A ring in it gains nothing. Nor does a path from an agent without a surplus to one with
room, where having no agent counts as both. A depth-first walk finds them all, and uses each move once.
"""

from matchstream.solver.jit import helper, inline, window

from ..layout.graph import ESTIMATE, NOBODY, SENT, SERVED, TASK, UNREACHED, Graph
from .adjacency import stored_cost
from .marks import visit
from .matching import has_room, pair, part
from .potentials import is_open, is_usable, slack, surplus


@inline
def _could_go_back(graph: Graph, task: int) -> bool:
    old = graph.vertices[task].published
    if not is_open(graph, task):
        return False
    if old == NOBODY:
        return surplus(graph, task) == 0
    # Unless the old pair has changed, the task's share is its cost, which saves finding the arc.
    is_known = graph.details[task].counted == SERVED and not graph.vertices[task].recount
    if is_known and slack(graph, task, old, graph.details[task].share) != 0:
        return False
    cost = min(stored_cost(graph, task, old, SENT), stored_cost(graph, task, old, ESTIMATE))
    return is_open(graph, old) and is_usable(cost) and slack(graph, task, old, cost) == 0


@inline
def _next_move(graph: Graph, agent: int) -> int:
    """One of the agent's moves that has not been used, or NOBODY."""
    move = NOBODY if agent == NOBODY else int(graph.first_link[agent])
    while move != NOBODY and graph.moves[move] == NOBODY:
        move = graph.first_link[agent] = graph.next_link[move]
    return move


@inline
def _set_depth(graph: Graph, task: int, depth: int) -> None:
    """An agent's distance is the index at which the path leaves it."""
    if graph.vertices[task].mate != NOBODY:
        graph.vertices[graph.vertices[task].mate].distance = depth


@helper
def _go_back(graph: Graph, start: int, end: int) -> None:
    tasks = window(graph.reached, start, end - start)
    for task in tasks:
        _set_depth(graph, task, UNREACHED)
    for task in tasks:
        if graph.vertices[task].mate != NOBODY:
            visit(graph, graph.vertices[task].mate)
            part(graph, task, graph.vertices[task].mate)
    for task in tasks:
        if graph.vertices[task].published != NOBODY:
            visit(graph, graph.vertices[task].published)
            pair(graph, task, graph.vertices[task].published)


@helper
def _walk(graph: Graph, move: int, may_end: bool) -> None:
    """Follow moves from this one, and undo the rings on the way and, if `may_end`, a path to room."""
    path, depth = graph.reached, 0
    while True:
        if move == NOBODY:
            depth -= 1
            _set_depth(graph, path[depth], UNREACHED)
        else:
            path[depth], graph.moves[move] = graph.moves[move], NOBODY
            _set_depth(graph, path[depth], depth)
            depth += 1
            old, start = graph.vertices[path[depth - 1]].published, depth
            if old != NOBODY and graph.vertices[old].distance != UNREACHED:
                start = graph.vertices[old].distance
            elif may_end and (old == NOBODY or has_room(graph, old)):
                start = 0
            if start < depth:
                _go_back(graph, start, depth)
                depth = start
        if depth == 0:
            return
        move = _next_move(graph, graph.vertices[path[depth - 1]].published)


@helper
def undo_needless_changes(graph: Graph) -> None:
    count = 0
    for task in window(graph.visited, 0, graph.tally[0].visited):
        state = graph.vertices[task]
        if state.side == TASK and state.mate != state.published and _could_go_back(graph, task):
            graph.moves[count], graph.closer[count].item = task, state.mate
            if state.mate != NOBODY:
                graph.next_link[count], graph.first_link[state.mate] = graph.first_link[state.mate], count
            count += 1
    for may_end in (True, False):
        for move in range(count):
            agent = graph.closer[move].item
            if graph.moves[move] != NOBODY and not (
                may_end and agent != NOBODY and surplus(graph, agent) > 0
            ):
                _walk(graph, move, may_end)
    for move in range(count):
        if graph.closer[move].item != NOBODY:
            graph.first_link[graph.closer[move].item] = NOBODY
