"""The plan's totals, which are kept by increments."""

from matchstream.solver.jit import helper, inline, kernel

from ..assignment.certificate import WRONG_SHARE, find_certificate_fault
from ..assignment.potentials import slack
from ..costs.pairs import pair_cost
from ..layout.graph import (
    AGENT,
    CLOSED,
    COMMITTED,
    LOCKED,
    MAX_TICKS,
    MUST_SERVE,
    NOBODY,
    PENALISED,
    SERVED,
    TASK,
    UNCOUNTED,
    UNSERVED,
    Graph,
)

LOW_BITS = 32


@inline
def share_of(graph: Graph, task: int, is_tight: bool) -> tuple[int, int, bool]:
    """How the task counts towards the totals, with what amount, and whether that is an estimate."""
    state = graph.vertices[task]
    if state.status == CLOSED:
        return UNCOUNTED, 0, False
    if state.mate == NOBODY:
        return (UNSERVED, 0, False) if state.floor == -MUST_SERVE else (PENALISED, -state.floor, False)
    if is_tight and state.status != LOCKED and not state.located:
        return SERVED, -slack(graph, task, state.mate, 0), False  # without a look at the arc
    cost, estimated = pair_cost(graph, state.mate, task)
    return COMMITTED if state.status == LOCKED else SERVED, cost, estimated


@inline
def _count(graph: Graph, task: int, sign: int) -> None:
    tally, details = graph.tally[0], graph.details[task]
    tally.count[details.counted] += sign
    tally.sum_high[details.counted] += sign * (details.share >> LOW_BITS)
    tally.sum_low[details.counted] += sign * (details.share & ((1 << LOW_BITS) - 1))


@helper
def recount(graph: Graph, task: int) -> None:
    details = graph.details[task]
    _count(graph, task, -1)
    details.counted, details.share, details.estimated = share_of(graph, task, graph.tally[0].dirty == 0)
    _count(graph, task, 1)
    graph.vertices[task].recount = details.announce = False


@kernel
def costs_can_reach(graph: Graph, ticks: int) -> bool:
    """Whether one chain of reassignments could change the plan's cost by that much."""
    tally = graph.tally[0]
    spread = max(tally.highest_cost - tally.lowest_cost, 0) + tally.switch_cost
    # Each link swaps one cost for another, and each end of the chain adds at most a cost and a penalty.
    return bool(float(spread) * min(tally.count[SERVED], tally.places[AGENT]) + 4.0 * MAX_TICKS >= ticks)


@inline
def may_leave_out(graph: Graph) -> bool:
    """Whether costs are so large that they could outweigh serving one more task without a penalty."""
    return bool(graph.tally[0].count[UNSERVED] > 0 and costs_can_reach(graph, MUST_SERVE))


@kernel
def find_fault(graph: Graph) -> tuple[int, int]:
    """As `find_certificate_fault`, and it also checks each task's part in the totals."""
    vertex, fault = find_certificate_fault(graph)
    for task in range(0 if fault else graph.tally[0].vertices):
        details, is_counted = (
            graph.details[task],
            graph.vertices[task].side == TASK and not graph.vertices[task].visited,
        )
        if is_counted and share_of(graph, task, False) != (details.counted, details.share, details.estimated):
            return task, WRONG_SHARE
    return vertex, fault
