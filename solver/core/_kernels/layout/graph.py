"""The records that kernels work on, and what their numbers mean. None of this is a stored format.

Agents and tasks are both *vertices*, in one table. Each has a `potential` and a `floor`: 0 for an agent,
minus the penalty for a task. Its *surplus* is `potential - floor`. An arc's *slack* is its cost plus the
potentials of its ends. The plan is optimal exactly when this certificate holds:

1. no surplus and no slack is negative;
2. matched arcs have no slack;
3. a vertex with room for another mate has no surplus.

Between repairs, whatever breaks the certificate has a `dirty` end.

Nothing overflows. In units of 2**60, costs and the switch cost are below 0.1 in size and a floor is at least
-2. A surplus is at most the weight of a pair, so potentials lie between -2 and 2.2, and a search goes no
further than its root's surplus. The largest sum that is used, a placeholder plus NO_POTENTIAL, is below 7.
"""

from dataclasses import dataclass

import numpy as np

from matchstream.solver.jit import Array, Bundle, record

from .space import Space
from .tuning import SHORTCUTS

AGENT, TASK = 0, 1
SIDE_NAMES = ("agent", "task")
NOBODY = -1

# By its status, only an open vertex is in the problem. A locked one would be, but commitments leave it
# no room: it is a committed task, or an agent with `max_tasks` of them.
CLOSED, OPEN, LOCKED = 0, 1, 2

# These say how a task counts towards the totals.
UNCOUNTED, SERVED, PENALISED, UNSERVED, COMMITTED = 0, 1, 2, 3, 4

# A pair has at most one arc of each of these kinds, and at most one that a search can use.
SENT, ESTIMATE, FORBID = 0, 1, 2

MAX_TICKS = 10**17
MUST_SERVE = 2**61
"""The penalty of a task that has none."""
UNBOUNDED = 3 * 2**58
"""A distance this long includes a MUST_SERVE, so it stands for infinity."""
NO_LIMIT = 2**62
UNREACHED = 2**63 - 1

# These outweigh every penalty, so searches pass over such vertices and arcs without a test.
NO_POTENTIAL = 3 * 2**60
"""Of a vertex that is outside the certificate: it is not open, or awaits its first repair."""
BLOCKED = 3 * 2**60
"""Added to a sent cost while the pair is forbidden, or its agent starts too late for its task."""
NO_ARC = BLOCKED + 2**58
"""The cost of an arc that is absent. A stored cost above it is a placeholder, which only holds a stamp."""

EARLIEST, LATEST = -1, 2**62

# These are the columns of `Graph.notes`.
STAMP, MARGIN = 0, 1

# This is one cache line, which holds all that a change or a search usually reads.
VERTEX = record(
    potential="i8",
    floor="i8",
    distance="i8",  # in the current search
    parent="i4",  # from which that search reached it
    mate="i4",  # a task's agent, or the first of an agent's uncommitted tasks
    published="i4",  # a task's agent as of the last solve
    start="u4",  # its arcs are `halves[side][start : start + degree]`
    degree="i4",
    capacity="i4",
    position="i4",  # of its sent arc in the list of the tally's `indexed` vertex
    suspects="u2",  # changed arcs that wait on its repair; only for statistics, so it may wrap
    side="u1",
    status="u1",
    visited="?",  # listed in Graph.visited
    touched="?",  # named by a change in this cycle
    dirty="?",  # listed in Graph.dirty
    recount="?",  # a task's share or state may have changed, though its mate has not
    several="?",  # an agent that may have more than one mate
    has_more_room="?",  # such an agent has fewer than it may
    located="?",  # it has a source of estimates
    has_route="?",  # an agent with a capacity, which has at most one mate
)
DETAIL = record(
    share="i8",  # a task's part in the total that `counted` names
    start_time="i8",  # an agent can serve a task only if its own is not the later of the two
    max_tasks="i4",
    mates="i4",  # counted only while an agent is `several`
    locked="i4",  # an agent's committed tasks
    first_locked="i4",  # the first of those tasks
    next="i4",  # a task's neighbours among its agent's mates, or among its committed tasks
    previous="i4",
    margins_epoch="i4",  # an agent's margins are kept while this equals the tally's
    counted="u1",
    estimated="?",  # a task's share is an estimate
    announce="?",  # list the task among the changes, whatever happens
    picked_up="?",  # a committed task's pickup is done
)
# Each arc is stored at both ends. `twin_and_kind` packs its kind with the low bits of its position in the
# other end's list. Arcs are most of the memory, so this record alone has no padding.
HALF = np.dtype([("cost", "i8"), ("other", "i4"), ("twin_and_kind", "i2")])
CHANGE = record(
    cost="i8",  # NO_ARC without an agent or without an arc
    task="i4",
    agent="i4",
    previous="i4",
    region="i4",
    locked="?",
    estimated="?",
    unchanged="?",  # listed only because the whole plan was asked for
    task_touched="?",
    agent_touched="?",
    previous_touched="?",
    introduces_agent="?",  # no earlier change names it
    introduces_previous="?",
)
SAVED_ARC = record(cost="i8", vertex="i4", other="i4", kind="i4")
SEARCH = record(
    reached="i8",
    heap="i8",
    next_ready="i8",
    ready="i8",
)
TALLY = record(
    switch_cost="i8",
    vertices="i8",  # slots ever used
    arcs=("i8", 3),  # by kind
    pool_used=("i8", 2),
    longest_list=("i8", 2),
    places=("i8", 2),  # how many mates the open vertices of each side could have
    indexed="i8",  # the vertex whose neighbours' `position` is current
    dirty="i8",
    visited="i8",
    several="i8",
    located="i8",
    latest_start="i8",  # of any agent, ever
    lowest_cost="i8",  # ever stored
    highest_cost="i8",
    changed_arcs="i8",
    searched_arcs="i8",
    searches="i8",
    scanned="i8",
    scan_limit="i8",  # at which this repair gives up
    must_repair="?",
    in_trial="?",
    margins_kept="?",
    # These go by `counted`. Sums are split in two words, since a hundred legal costs can overflow one.
    count=("i8", 5),
    sum_high=("i8", 5),
    sum_low=("i8", 5),
    margins_epoch="i4",
    margins_spent="f8",
    saved_vertices="i8",
    saved_arcs="i8",
    source="u1",  # which one; see `sources.py`
    # These are the properties of that `Source`.
    gives_arcs="?",
    has_coordinates="?",
    samples_below_bound="?",
    has_terms="?",  # some vertex has had skills or times
    has_routes="?",  # some vertex has had a capacity or a drop-off; see `routes.py`
    now="i8",
    reach="f8",
    speed="f8",
    globe_speed="f8",  # takes its place in degrees; on a network the two must be equal
    resolution="f8",
    per_unit="i8",  # 1 / resolution if that is whole, else 0
    uses=("i8", len(SHORTCUTS)),  # of each shortcut, ever
)


@dataclass(frozen=True)
class UndoLog(Bundle):
    """What a trial has overwritten. The first four arrays run in parallel."""

    slots: Array
    vertices: Array
    details: Array
    locations: Array
    arcs: Array


@dataclass(frozen=True)
class Graph(Bundle):
    tally: Array  # one TALLY
    vertices: Array
    details: Array
    halves: tuple[Array, Array]  # by side
    notes: Array  # int64 columns that travel with the agents' halves
    dirty: Array
    visited: Array  # every vertex written to in this cycle
    changes: Array  # what `publish` last wrote
    # A search works in these.
    search: Array  # one SEARCH, which says how much of each of these is in use
    reached: Array
    ready: Array
    closer: Array
    heap: Array
    # The walks over a cycle's moves work in these.
    moves: Array
    next_link: Array
    first_link: Array  # by agent; NOBODY between walks
    space: Space  # empty until something is located
    undo: UndoLog
    tuning: Array  # one record of a `Tuning`
