"""The records that kernels work on, and what their numbers mean.

Agents and tasks are both *vertices*, in one table. Each has a `potential` and a `floor`: 0 for an agent,
minus the penalty for a task. Its *surplus* is `potential - floor`. An arc's *slack* is its cost plus the
potentials of its ends. The plan is optimal exactly when this certificate holds:

1. no surplus and no slack is negative;
2. matched arcs have no slack;
3. unmatched vertices have no surplus.

Between solves, whatever breaks the certificate has a `dirty` end.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, record

AGENT, TASK = 0, 1
SIDE_NAMES = ("agent", "task")
NOBODY = -1

# A vertex's status. Only open vertices are in the problem; a locked one keeps its mate outside it.
CLOSED, OPEN, LOCKED = 0, 1, 2

# How a task counts towards the totals.
UNCOUNTED, SERVED, PENALISED, UNSERVED, HELD = 0, 1, 2, 3, 4

MAX_TICKS = 10**17
MUST_SERVE = 2**61
# Any distance this long is out of reach of legal costs, so it stands for infinity.
UNBOUNDED = 2**59
# Added to a cost, or used as a potential, this outweighs every penalty. Searches thus pass over barred arcs
# and closed vertices without a test, and no sum of two such values overflows.
BARRED = 3 * 2**60
NO_ARC = BARRED + 2**58
UNREACHED = 2**63 - 1

# Columns of `Graph.notes`.
STAMP, MARGIN = 0, 1


# One cache line, holding all that a change or a search reads.
VERTEX = record(
    potential="i8",
    floor="i8",
    distance="i8",  # in the current search,
    parent="i4",  # and whence it was reached
    mate="i4",
    published="i4",  # the mate as of the last solve
    suspects="i4",  # changed arcs that wait on this vertex's repair
    start="u4",  # its arcs are `halves[side][start : start + degree]`
    degree="i4",
    capacity="i4",
    position="i4",  # in the list of the tally's `indexed` vertex
    side="u1",
    status="u1",
    visited="?",  # listed in Graph.visited
    touched="?",  # named by a change in this cycle
    dirty="?",
    recount="?",  # a task's share may have changed, though its mate has not
    announce="?",  # list the task among the changes whatever happens
    wanted="?",  # the current search must reach it
)
ACCOUNT = record(
    share="i8",  # a task's part in the total that `counted` names
    margins_epoch="i8",  # an agent's margins are known while this equals the tally's
    counted="u1",
)
# Each arc is stored at both ends. `twin` is its position in the other end's list.
HALF = record(cost="i8", other="i4", twin="i4")
CHANGE = record(
    cost="i8",
    task="i4",
    agent="i4",
    previous="i4",
    region="i4",
    locked="?",
    task_touched="?",
    agent_touched="?",
    previous_touched="?",
)
TALLY = record(
    switch_cost="i8",
    vertices="i8",  # slots ever used
    arcs="i8",
    pool_used=("i8", 2),
    open=("i8", 2),
    indexed="i8",  # the vertex whose neighbours' `position` is current
    dirty="i8",
    visited="i8",
    reached="i8",
    # By `counted`. Sums are split in two words, since a hundred legal costs can overflow one.
    count=("i8", 5),
    sum_high=("i8", 5),
    sum_low=("i8", 5),
    changed_arcs="i8",
    searched_arcs="i8",
    searches="i8",
    scanned="i8",
    margins_epoch="i8",
    margins_spent="f8",
    margins_known="?",
    must_repair="?",
    in_trial="?",
    saved="i8",
)


@dataclass(frozen=True)
class Graph(Bundle):
    tally: Array  # one TALLY
    vertices: Array
    accounts: Array
    halves: tuple[Array, Array]  # by side
    notes: Array  # int64 columns that travel with the agents' halves
    dirty: Array
    visited: Array  # every vertex written to in this cycle
    reached: Array
    closer: Array
    heap: Array
    saved_slots: Array  # the undo log of trials, in three parallel arrays
    saved_vertices: Array
    saved_accounts: Array
