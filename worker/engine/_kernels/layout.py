"""What a market knows beyond the solver's graph. Times are epoch microseconds.

None of this is stored as it is, so it can change without a migration.
"""

from dataclasses import dataclass, replace

import numpy as np

from matchstream.solver.jit import ENTRY, Array, Bundle, record, resized, scratch

NO_STAMP = -1

NODE = record(
    cut_at="i8",  # see `order.py` for this, `removed_at` and their ranks
    cut_ranks="u1",
    removed_ranks="u1",
    life="u1",
    in_row="?",  # in the row that is being admitted or applied
    forget_at="i8",
    removed_at="i8",
    stamp="i8",  # of its attributes or its removal
    available_at="i8",
    deadline="i8",
    sweep_at="i8",  # when to look for an agent's tombstones that are a horizon old
    warn_at="i8",  # when to warn that arcs or a location are waiting for it
    wake_at="i8",  # its key in the heap of timers
)
# A location as it was sent. All zeros is none.
LOCATION = record(stamp="i8", first="f8", second="f8", extra="f8", coordinates="u1")
STATE = record(
    clock="i8",
    keep_until="i8",  # when what falls out of use in this cycle may be forgotten
    wait_until="i8",  # when an end that goes missing in this cycle has been missing for long
    next_operation="i8",
    next_cell="i8",
    next_word="i8",
    next_real="i8",
    ids="i8",
    proposed="i8",
    present=("i8", 2),
    # About this cycle.
    from_journal="?",
    timers_acted="?",
    touched_all="?",
    refused="i8",
    at_zero="i8",  # a vertex that was located at 0, 0 in degrees, or NOBODY
    # The lengths in use of the table's lists.
    timers="i8",
    due="i8",
    forgotten="i8",
    awaited="i8",
    # Reach, speed and switch cost: the engine's, and those of the latest `market` event, NaN if left out.
    default_settings=("f8", 3),
    sent_settings=("f8", 3),
    settings_stamp="i8",
)


@dataclass(frozen=True)
class NodeTable(Bundle):
    state: Array  # one STATE
    nodes: Array  # by vertex
    locations: Array  # by vertex; empty until something is located
    timers: Array  # a heap of vertices
    due: Array  # the vertices that woke in this cycle,
    forgotten: Array  # those that it forgot,
    awaited: Array  # and those that something has long been waiting for

    @classmethod
    def empty(cls) -> "NodeTable":
        by_vertex = np.zeros(0, NODE), np.zeros(0, LOCATION)
        return cls(np.zeros(1, STATE), *by_vertex, np.zeros(0, ENTRY), *np.zeros((3, 0), np.int32))

    def grown(self, capacity: int, used: int) -> "NodeTable":
        """Only between cycles."""
        locations = resized(self.locations, capacity, used) if len(self.locations) else self.locations
        timers = resized(self.timers, 2 * capacity, int(self.state[0]["timers"]))
        lists = (scratch(capacity, np.int32) for _ in range(3))
        return NodeTable(self.state, resized(self.nodes, capacity, used), locations, timers, *lists)

    def with_locations(self) -> "NodeTable":
        return replace(self, locations=resized(self.locations, len(self.nodes)))
