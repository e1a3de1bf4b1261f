"""What one graph keeps about its network.

Its *hubs* are the nodes to which its ends can climb. They have numbers of their own, from 1, so that its
memory follows its ends rather than the network's size.

A pair's cost is at least each of two linear *pieces* in the route's time: the travel alone, and the travel
with its delay if the task were waiting. A vertex's *key* for a piece is its guard plus its own part of that
piece, and a hub's keys are the least of those below it, with the way down added. The second piece assumes a
delay cost, so a task whose own is lower has only the first, and that in a column of its own.
"""

from dataclasses import dataclass

from matchstream.solver.jit import Array, Bundle, record

from .lines import Lines
from .network import RoadNetwork

NO_HUB = 0
PINS = 5
"""The first is for any label. The others are for the four labels of a task that is tried in routes."""
PIECES = 2
TRAVEL, DELAY, TRAVEL_ONLY = range(3)
VACANT = 6 * 2**60
"""The keys of a hub with nobody below it."""

END = record(
    x="f8",  # as it was when the end was placed
    y="f8",
    z="f8",
    approach="f8",  # the straight line to its node, or inf without one
    start=("i4", 2),  # by direction, of its label among the entries
    length=("i4", 2),
    capacity=("i4", 2),
    hub="i4",  # its node, unless it is too far or its coordinates are of the other kind
    geometry="u1",
    side="u1",
)
LABELLING_STATE = record(
    hubs="i8",
    entries="i8",
    pinned=("i8", PINS),  # the label that is in each pin's distances, as twice its stop plus its direction
    both_directions=("u1", 2),  # by side, whether its ends have both labels, and not only that of the side
    last_destination="i8",  # of the trip that was last measured
    last_hubs=("i8", 2),  # the nodes of that trip
    last_seconds="f8",  # the route between those nodes
)

# A hub has one such record for each direction, which holds the keys of the side with that number.
HUB = record(
    keys=("i8", 3),
    node="i4",
    first="i4",  # in the ring of the vertices that stand at it
    start="i4",  # among the entries, of its arcs to higher hubs, and after them those to lower ones
    arcs_up="i4",
    arcs_down="i4",
    is_linked="?",  # it has those arcs, since some end can climb to it
    is_pending="?",  # its keys may be out of date
)
# Queries keep their notes apart from the hubs, so that two threads can read those at once.
ARRIVAL = record(
    time="i8",  # from the vertex that asks
    stamp="i8",  # of the query that found that time
    first="i4",  # the member from which the hub's ring was last read
    is_open="?",  # the query has yet to go on from the hub
)
MEMBER = record(
    keys=("i8", 3),
    own_part=("i8", PIECES),
    drift="f8",  # in seconds, since its keys were made
    hub="i4",
    next="i4",
    previous="i4",
    side="u1",
    counts_delay="?",
)
# The keys were made for these rates.
RATES = record(
    speed_factor="f8",  # no agent's is higher
    delay_cost="f8",
    changes="i8",  # to vertices, since those two were chosen
    now="i8",
    slopes=("f8", PIECES),  # for each unit of time
    uses_lines="?",
)
SEARCH = record(
    stamp="i8",
    slopes=("f8", PIECES),
    own_part=("i8", PIECES),
    longest="i8",  # no pair with a longer route is allowed
    open="i8",  # entries in the heap
    is_unsorted="?",  # the heap has overflowed, so its order means nothing
    hub="i8",  # whose ring is being read
    member="i8",  # the next in that ring
    steps="i8",  # until straight lines get a turn
    left_of_lines="i8",
    lines_won=("u1", 2),  # the side's last query
    pending=("i8", 2),  # by side, the entries in `HubIndex.pending`
)


@dataclass(frozen=True)
class HubLabelling(Bundle):
    """The ends' nodes, labels and hubs. It follows from the locations alone, and only ever fills up."""

    state: Array  # one LABELLING_STATE
    ends: Array  # by stop
    entries: Array  # a pool of ARC, which name hubs
    hub_of: Array  # by node
    distances: Array  # by hub, the pinned label's times minus FAR, and else 0
    other_distances: Array  # the same for each of the other pins in turn
    heap: Array


@dataclass(frozen=True)
class HubIndex(Bundle):
    rates: Array  # one RATES
    members: Array  # by vertex
    hubs: tuple[Array, Array]  # by side
    pending: tuple[Array, Array]  # heaps of hubs, the lowest first
    # A query works in these.
    search: Array  # one SEARCH
    arrivals: Array  # by hub
    found: Array  # by vertex, the stamp of the last query that found it
    heap: Array


@dataclass(frozen=True)
class OnRoads(Bundle):
    network: RoadNetwork
    labelling: HubLabelling
    index: HubIndex
    lines: Lines  # a second index, for the rules that the first knows nothing of
