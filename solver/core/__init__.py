"""The graph and its repair, as both `Solver` and the engine use them. Internal to the project."""

from ._kernels import batches
from ._kernels.adjacency import MISSING, arcs_of, find, link, notes_at, prefetch_arcs, prepare_row
from ._kernels.changes import create, lock, remove_arc, remove_arcs_of, set_cost, set_penalty, set_status
from ._kernels.ids import IdTable, rehash
from ._kernels.layout import (
    AGENT,
    BARRED,
    CLOSED,
    HELD,
    LOCKED,
    MARGIN,
    MUST_SERVE,
    NO_ARC,
    NOBODY,
    OPEN,
    PENALISED,
    SERVED,
    SIDE_NAMES,
    STAMP,
    TASK,
    UNBOUNDED,
    UNSERVED,
    Graph,
)
from ._kernels.margins import note_margins
from ._kernels.plan import is_cost, is_open, mark_dirty, pair, touch, unmatch, visit
from ._kernels.publish import publish, take_work
from ._kernels.repair import optimise
from ._kernels.ticks import REFUSED
from ._scale import Scale
from ._sensitivity import Alternative, Explanation, Sensitivity
from ._store import Store

__all__ = [
    "AGENT",
    "BARRED",
    "CLOSED",
    "HELD",
    "LOCKED",
    "MARGIN",
    "MISSING",
    "MUST_SERVE",
    "NOBODY",
    "NO_ARC",
    "OPEN",
    "PENALISED",
    "REFUSED",
    "SERVED",
    "SIDE_NAMES",
    "STAMP",
    "TASK",
    "UNBOUNDED",
    "UNSERVED",
    "Alternative",
    "Explanation",
    "Graph",
    "IdTable",
    "Scale",
    "Sensitivity",
    "Store",
    "arcs_of",
    "batches",
    "create",
    "find",
    "is_cost",
    "is_open",
    "link",
    "lock",
    "mark_dirty",
    "note_margins",
    "notes_at",
    "optimise",
    "pair",
    "prefetch_arcs",
    "prepare_row",
    "publish",
    "rehash",
    "remove_arc",
    "remove_arcs_of",
    "set_cost",
    "set_penalty",
    "set_status",
    "take_work",
    "touch",
    "unmatch",
    "visit",
]
