"""Changes to arcs. They are stored at once and only mark what they break, so those of one cycle coalesce."""

from matchstream.solver.jit import helper, inline

from ..layout.graph import BLOCKED, EARLIEST, ESTIMATE, FORBID, NO_ARC, NO_POTENTIAL, SENT, STAMP, TASK, Graph
from .adjacency import (
    MISSING,
    arcs_of,
    find,
    kind_of,
    link,
    notes_at,
    prefetch_for_unlinking,
    stored_cost,
    unlink,
    write_cost,
)
from .kept_margins import note_new_cost
from .marks import mark_dirty, mark_recount, mark_stale
from .matching import are_mates, as_agent_and_task
from .potentials import is_usable


@helper
def _save_arc(graph: Graph, vertex: int, position: int) -> None:
    half, saved = arcs_of(graph, vertex)[position], graph.undo.arcs[graph.tally[0].saved_arcs]
    saved.cost, saved.vertex, saved.other, saved.kind = half.cost, vertex, half.other, kind_of(half)
    graph.tally[0].saved_arcs += 1


@inline
def is_pair(graph: Graph, one: int, other: int) -> bool:
    """Now, or as last published."""
    was_published = (graph.vertices[one].published == other) | (graph.vertices[other].published == one)
    return bool(are_mates(graph, one, other) | was_published)


@inline
def set_cost(graph: Graph, vertex: int, position: int, cost: int) -> None:
    """Store the cost. If that breaks the certificate, `vertex` is usually the end to be repaired."""
    half, tally = arcs_of(graph, vertex)[position], graph.tally[0]
    other, old = half.other, half.cost
    mine, theirs = graph.vertices[vertex], graph.vertices[other]
    if tally.in_trial:
        _save_arc(graph, vertex, position)
    write_cost(graph, vertex, position, cost)
    if not tally.lowest_cost <= cost <= tally.highest_cost and is_usable(cost):
        tally.lowest_cost, tally.highest_cost = min(tally.lowest_cost, cost), max(tally.highest_cost, cost)
    note_new_cost(graph, vertex, position, old)

    changes_a_pair = is_pair(graph, vertex, other) and old != cost
    if changes_a_pair:
        mark_recount(graph, vertex if mine.side == TASK else other)
    if mine.potential == NO_POTENTIAL or theirs.potential == NO_POTENTIAL:
        newcomer = mine if mine.potential == NO_POTENTIAL else theirs
        newcomer.suspects += newcomer.dirty & (kind_of(half) == SENT)
    elif changes_a_pair or cost + theirs.potential < -mine.potential:
        # An agent with several tasks could not move its potential without disturbing them all.
        end = other if mine.several or (theirs.dirty and not mine.dirty and not theirs.several) else vertex
        mark_dirty(graph, end)
        graph.vertices[end].suspects += kind_of(half) == SENT


@inline
def is_harmless(graph: Graph, vertex: int, other: int, cost: int) -> bool:
    """Whether `set_cost` would only write the cost, outside a trial and once a repair has been demanded."""
    tally, theirs = graph.tally[0], graph.vertices[other].potential
    is_usual = (tally.lowest_cost <= cost) & (cost <= tally.highest_cost)
    has_slack = (theirs != NO_POTENTIAL) & (cost + theirs >= -graph.vertices[vertex].potential)
    return bool(is_usual & has_slack) and not is_pair(graph, vertex, other)


@inline
def unblocked(stored: int) -> int:
    """A sent arc's cost as it was put."""
    return stored if is_usable(stored) or stored >= NO_ARC else stored - BLOCKED


@inline
def takes_precedence(graph: Graph, stored: int) -> bool:
    """Whether a sent arc hides its pair's estimate. A placeholder hides an arc that the source gives."""
    return stored < NO_ARC or (stored > NO_ARC and graph.tally[0].gives_arcs)


@inline
def is_forbidden(graph: Graph, vertex: int, other: int) -> bool:
    return bool(graph.tally[0].arcs[FORBID] > 0 and stored_cost(graph, vertex, other, FORBID) != NO_ARC)


@inline
def is_late(graph: Graph, vertex: int, other: int) -> bool:
    if graph.tally[0].latest_start == EARLIEST:
        return False
    agent, task = as_agent_and_task(graph, vertex, other)
    return bool(graph.details[agent].start_time > graph.details[task].start_time)


@inline
def _as_stored(graph: Graph, vertex: int, other: int, cost: int) -> int:
    is_blocked = cost < NO_ARC and (is_late(graph, vertex, other) or is_forbidden(graph, vertex, other))
    return cost + BLOCKED if is_blocked else cost


@helper
def review_block(graph: Graph, vertex: int, position: int) -> None:
    """Block or unblock a sent arc, after a change to what decides that."""
    half = arcs_of(graph, vertex)[position]
    cost = _as_stored(graph, vertex, half.other, unblocked(half.cost))
    if cost != half.cost:
        set_cost(graph, vertex, position, cost)


@helper
def _review_pair(graph: Graph, agent: int, task: int) -> None:
    """After a `forbid`, or the end of one."""
    position = find(graph, task, agent, SENT)
    if position != MISSING:
        review_block(graph, task, position)


@helper
def remove_arc(graph: Graph, vertex: int, position: int) -> None:
    """An arc of any kind. The list's last arc takes its position, and no other arc moves."""
    half = arcs_of(graph, vertex)[position]
    (agent, task), kind = as_agent_and_task(graph, vertex, half.other), kind_of(half)
    set_cost(graph, vertex, position, NO_ARC)
    unlink(graph, vertex, position)
    if kind == FORBID:
        _review_pair(graph, agent, task)
    if graph.vertices[task].located and (
        is_pair(graph, agent, task) or (kind != ESTIMATE and graph.vertices[agent].located)
    ):
        mark_stale(graph, task)


@helper
def remove_arcs_of(graph: Graph, vertex: int) -> None:
    prefetch_for_unlinking(graph, vertex)
    for position in range(graph.vertices[vertex].degree - 1, -1, -1):
        remove_arc(graph, vertex, position)


@helper
def _review_estimate(graph: Graph, vertex: int, other: int, is_overridden: bool) -> None:
    """A sent cost or a `forbid` takes the estimate's place, and a placeholder gives it back."""
    if not is_overridden:
        mark_stale(graph, as_agent_and_task(graph, vertex, other)[1])
        return
    position = find(graph, vertex, other, ESTIMATE)
    if position != MISSING:
        remove_arc(graph, vertex, position)


@inline
def _claim(graph: Graph, vertex: int, other: int, kind: int, stamp: int) -> int:
    """The position of the arc, which is added if need be; or MISSING if it has a greater stamp."""
    position, has_stamps = find(graph, vertex, other, kind), graph.notes.shape[1] > STAMP
    if position == MISSING:
        position = link(graph, vertex, other, kind, NO_ARC)
    elif has_stamps and graph.notes[notes_at(graph, vertex, position), STAMP] > stamp:
        return MISSING
    if has_stamps:
        graph.notes[notes_at(graph, vertex, position), STAMP] = stamp
    return position


@inline
def put_arc(graph: Graph, vertex: int, other: int, cost: int, stamp: int) -> None:
    """Set a sent arc, unless it has a greater stamp. NO_ARC removes it, and more makes it a placeholder.

    Ask `has_space` first. For a row of arcs, `prepare_row` saves time.
    """
    has_estimate = graph.vertices[vertex].located & graph.vertices[other].located
    if cost == NO_ARC and has_estimate and takes_precedence(graph, NO_ARC + 1):
        cost += 1
    if cost == NO_ARC:
        position = find(graph, vertex, other, SENT)
        if position != MISSING:
            remove_arc(graph, vertex, position)
        return
    position = _claim(graph, vertex, other, SENT, stamp)
    if position != MISSING:
        set_cost(graph, vertex, position, _as_stored(graph, vertex, other, cost))
        if has_estimate:
            _review_estimate(graph, vertex, other, takes_precedence(graph, cost))


@helper
def forbid(graph: Graph, agent: int, task: int, stamp: int) -> None:
    """Bar the pair until that arc is removed. Ask `has_space` first."""
    position = _claim(graph, task, agent, FORBID, stamp)
    if position != MISSING:
        set_cost(graph, task, position, NO_ARC + 1)
        _review_pair(graph, agent, task)
        _review_estimate(graph, task, agent, True)
