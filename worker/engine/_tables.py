"""The tables of a market's snapshot, whose columns are stored by name.

A table may have one row for each node, one for some nodes, or rows that belong to the whole market. A list
for each node is a table with a row for each item, in order, as the skills are.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._format import CorruptState, NewerState, StoredTables, read_array
from ._kernels.batch import ALWAYS, NEVER, NO_SLOT, NULL
from ._kernels.fields import DEFAULTS

# These are the stored values of a node's `life`.
AWAITED, ACTIVE, OVERDUE, EXPIRED, REMOVED = range(5)

Column = tuple[str, float | None]
"""It has a type, and a default for which it is left out. A table's first column has no default."""


class Table:
    def __init__(self, name: str, **columns: Column) -> None:
        self.name, self.names = name, list(columns)
        self.dtype = np.dtype([(column, kind) for column, (kind, _) in columns.items()])
        self._defaults = {
            column: np.array(default, kind).tobytes()
            for column, (kind, default) in columns.items()
            if default is not None
        }

    def pack(self, columns: Mapping[str, NDArray[Any]]) -> StoredTables:
        """Returns this table alone, or nothing if it has no rows."""
        count, stored = len(columns[self.names[0]]), {}
        for name, column in columns.items() if count else ():
            content = column.astype(self.dtype[name], copy=False).tobytes()
            if content != self._defaults.get(name, b"") * count:
                stored[name] = content
        return {self.name: stored} if count else {}

    def unpack(self, tables: StoredTables) -> NDArray[Any]:
        """Returns its rows, with every column."""
        if not (stored := tables.get(self.name)):
            return np.zeros(0, self.dtype)
        if unknown := stored.keys() - self.names:
            raise NewerState("column", f"{self.name}.{min(unknown)}")
        rows = np.empty(len(stored.get(self.names[0], b"")) // self.dtype[0].itemsize, self.dtype)
        for name in self.names:
            column = read_array(stored.get(name, self._defaults.get(name, b"")), self.dtype[name])
            if not len(column) or (name in stored and len(column) != len(rows)):
                raise CorruptState(f"the column {self.name}.{name} has the wrong length")
            rows[name] = column
        return rows


_SLOT: Column = "<i4", None

AS_IN_NODE: dict[str, Column] = {
    **dict.fromkeys(("stamp", "cut_at", "removed_at", "available_at"), ("<i8", ALWAYS)),
    **dict.fromkeys(("deadline", "forget_at", "sweep_at", "warn_at"), ("<i8", NEVER)),
    **dict.fromkeys(("cut_ranks", "removed_ranks"), ("u1", 0)),
    **dict.fromkeys(("locked_stamp", "locked_turn", "released_before", "last_turn"), ("<i8", ALWAYS)),
    **dict.fromkeys(("last_lane", "former_max_tasks"), ("<i4", 0)),
    **dict.fromkeys(("lowered_at", "pickup_turn"), ("<i8", ALWAYS)),
}
"""These are copied to and from the fields of `layout.NODE` that have the same names."""

NODES = Table(
    "nodes",
    slot=_SLOT,
    is_task=("u1", 0),
    life=("u1", ACTIVE),
    arcs=("<i4", 0),  # The `Rows` hold at most so many for it.
    agent=("<i4", NO_SLOT),  # Only a task has one.
    committed=("u1", 0),
    picked_up=("u1", 0),
    max_tasks=("<i4", 1),
    penalty=("<i8", NULL),  # It is in ticks.
    surplus=("<i8", 0),  # This is only a hint, which spares a restore the cold solve.
    **AS_IN_NODE,
)
LOCATIONS = Table(
    "locations",
    slot=_SLOT,
    coordinates=("u1", None),
    stamp=("<i8", None),
    first=("<f8", None),
    second=("<f8", None),
    extra=("<f8", 0),
)
ATTRIBUTES = Table("attributes", slot=_SLOT, **{name: ("<f8", default) for name, default in DEFAULTS.items()})
SKILLS = Table("skills", slot=_SLOT, number=("<i4", None))
WAITING = Table(
    "waiting",
    agent=_SLOT,  # A pickup has its task here too.
    task=_SLOT,
    stamp=("<i8", None),
    turn=("<i8", None),
    refuse_at=("<i8", None),
    follows_ties=("u1", 0),
    refusal=("u1", None),
)
# These two are also in a step, for the agents whose routes it edited.
JOINED = Table("joined", task=_SLOT, cost=("<i8", None))
"""It has every committed task of an agent with a route, and the ticks at which it joined, or NULL."""
STOPS = Table("stops", task=_SLOT, is_dropoff=("u1", 0))
"""Each agent's are in order."""

HINTS = Table("hints", surplus=("<i8", None))
"""Only some steps have it. It has a row for each slot, and stands for that column of the nodes."""

# A report of traffic has these two.
TRAFFIC_EDGES = Table("traffic_edges", seconds=("<f8", None))  # A closed edge takes inf.
TRAFFIC_AREA = Table("traffic_area", ring=("<i4", None), x=("<f8", None), y=("<f8", None))

_NAMES = {table.name for table in (NODES, LOCATIONS, ATTRIBUTES, SKILLS, WAITING, JOINED, STOPS, HINTS)}


def require_known(tables: StoredTables) -> None:
    if unknown := tables.keys() - _NAMES:
        raise NewerState("table", min(unknown))
