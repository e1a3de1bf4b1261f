"""What a market knows beyond the solver's graph. Times are epoch microseconds.

None of this is stored as it is, so it can change without a migration.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from matchstream.solver.jit import ENTRY, Array, Bundle, record, resized, scratch

from .fields import ATTRIBUTES, DEFAULTS, GROUPS, SETTINGS

NO_STAMP = -1
NO_OPERATION = -1
LONG_PAST = 600_000_000
"""A new deadline that is so far behind the clock is probably a mistake."""
FAR = 1000.0
"""So is a location at more than this distance from the network."""

NODE = record(
    cut_at="i8",  # `order.py` explains this, `removed_at` and their ranks.
    cut_ranks="u1",
    removed_ranks="u1",
    life="u1",
    in_row="?",  # It is in the row that is being admitted or applied.
    has_waiting_commit="?",  # An agent has this, for `decisions.py`.
    forget_at="i8",
    removed_at="i8",
    stamp="i8",  # This is the stamp of its own event or of its removal.
    available_at="i8",
    deadline="i8",
    sweep_at="i8",  # Then it is time to look for an agent's tombstones that are a horizon old.
    warn_at="i8",  # Then it is time to warn that arcs or a location are waiting for it.
    wake_at="i8",  # This is its key in the heap of timers.
    # The rest are for `decisions.py`, and a task has these.
    locked_stamp="i8",  # This is the stamp of the commit or the cycle that committed it.
    locked_turn="i8",  # This is the turn of that commit, or ALWAYS.
    released_before="i8",  # Commits of earlier turns are moot.
    pickup_turn="i8",  # This is the turn of its pickup or, until then, the first of its commitment.
    last_turn="i8",
    last_lane="i4",
    # An agent has these.
    former_max_tasks="i4",
    lowered_at="i8",  # From this stamp on, `former_max_tasks` no longer holds.
)
WAITING_COMMIT = record(
    agent="i4",  # A pickup waits in the same way, and has its task here too.
    task="i4",
    stamp="i8",
    turn="i8",
    refuse_at="i8",
    follows_ties="?",  # A removal or a lowering with its own stamp had been read before it.
    refusal="u1",  # This is why it could not be made when it was last tried.
    operation="i4",  # This is its index in the batch that brought it, or NO_OPERATION.
)
# This is a location as it was sent. All zeros stand for none.
LOCATION = record(stamp="i8", first="f8", second="f8", extra="f8", coordinates="u1")
NODE_ATTRIBUTES = record(**dict.fromkeys(DEFAULTS, "f8"))
DEFAULT_ROW = np.array([*DEFAULTS.values()])
IS_OF_TIME = np.array([field.about.of_time for field in ATTRIBUTES])
IS_OF_ROUTES = np.array([field.about.of_routes for field in ATTRIBUTES])
STATE = record(
    clock="i8",
    keep_until="i8",  # Then what falls out of use in this cycle may be forgotten.
    wait_until="i8",  # Then an end that goes missing in this cycle has been missing for long.
    refuse_at="i8",  # Then a commit that begins to wait in this cycle is refused, unless it is AS_READ.
    next_operation="i8",
    next_cell="i8",
    next_word="i8",
    next_real="i8",
    ids="i8",
    proposed="i8",
    present=("i8", 2),
    has_network="?",
    forgets_forbids="?",  # They go with their ends, if a journal's step says so.
    has_had_time="?",
    takes_steps="?",  # The next step could change the plan that was last published.
    # These describe this cycle.
    from_journal="?",
    timers_acted="?",
    has_grown_route="?",  # A timer has committed a task to an agent with a route.
    touched_all="?",
    refused="i8",
    long_past="i8",  # This vertex, unless it is NOBODY, was given a deadline or a limit that is LONG_PAST.
    far_off="i8",  # This one is FAR from its node of the network.
    unplaced="i8",  # This one has no place on the network.
    name_start="i8",  # These words name the network of new settings. Without new settings it is NOBODY.
    name_end="i8",
    # These are the lengths in use of the table's lists.
    timers="i8",
    due="i8",
    forgotten="i8",
    awaited="i8",
    just_in_time="i8",
    waiting="i8",
    # These are the engine's settings and the latest `market` event's, which has NaN for those left out.
    default_settings=("f8", len(SETTINGS.names)),
    sent_settings=("f8", len(SETTINGS.names)),
    settings_stamp="i8",
    default_globe_speed="f8",  # In degrees, it stands for the speed among the `default_settings`.
)

_NO_NODES = (
    np.zeros(0, NODE),
    np.zeros(0, LOCATION),
    np.zeros(0, NODE_ATTRIBUTES),
    np.zeros((0, len(DEFAULTS))),
)
_NO_LISTS = np.zeros(0, ENTRY), *np.zeros((4, 0), np.int32), np.zeros(0, WAITING_COMMIT)


@dataclass(frozen=True)
class NodeTable(Bundle):
    state: Array  # It holds one STATE.
    nodes: Array  # Each vertex has one.
    locations: Array  # Each vertex has one, once something is located.
    attributes: Array  # Each vertex has a record, once some node has an attribute.
    attribute_rows: Array  # This is the same memory, as a matrix.
    timers: Array  # This is a heap of vertices.
    due: Array  # These vertices woke in this cycle.
    forgotten: Array  # This cycle forgot these.
    awaited: Array  # Something has long been waiting for these.
    just_in_time: Array  # This cycle committed these tasks just in time.
    waiting: Array  # These commits wait, in the order read.

    @classmethod
    def empty(cls) -> "NodeTable":
        return cls(np.zeros(1, STATE), *_NO_NODES, *_NO_LISTS)

    def grown(self, capacity: int, used: int) -> "NodeTable":
        """A table may grow only between cycles."""
        locations = resized(self.locations, capacity, used) if len(self.locations) else self.locations
        timers = resized(self.timers, 2 * capacity, int(self.state[0]["timers"]))
        due, forgotten, awaited = (scratch(capacity, np.int32) for _ in range(3))
        lists = due, forgotten, awaited, self.just_in_time, self.waiting
        nodes = resized(self.nodes, capacity, used)
        table = NodeTable(self.state, nodes, locations, self.attributes, self.attribute_rows, timers, *lists)
        return table.with_attributes() if len(self.attributes) else table

    def with_locations(self) -> "NodeTable":
        return replace(self, locations=resized(self.locations, len(self.nodes)))

    def with_waiting(self, count: int) -> "NodeTable":
        return replace(self, waiting=resized(self.waiting, count))

    def with_attributes(self) -> "NodeTable":
        rows = resized(self.attribute_rows, len(self.nodes))
        rows[len(self.attribute_rows) :] = DEFAULT_ROW
        attributes, just_in_time = rows.reshape(-1).view(NODE_ATTRIBUTES), scratch(len(rows), np.int32)
        return replace(self, attributes=attributes, attribute_rows=rows, just_in_time=just_in_time)


# Kernels that take a table are compiled for the declared fields. Their cache does not watch the declarations,
# but it knows a bundle by its name.
_DECLARED = [group.names for group in (*GROUPS, SETTINGS)], DEFAULTS, IS_OF_TIME, IS_OF_ROUTES
NodeTable.__qualname__ += f"_{zlib.crc32(repr(_DECLARED).encode()):x}"
