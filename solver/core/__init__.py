"""The graph and its repair, as both `Solver` and the engine use them. Internal to the project.

The core knows vertices by slot and costs in ticks. Its owner maps its own ids to slots, and runs a cycle so:

1. reserve space with `Store`, and make the changes with the kernels of `ops`;
2. call `Store.optimise`;
3. call `ops.publish`, and read `graph.changes`.

An owner may read the fields of `Graph`, which `_kernels/layout/` explains, but writes only through `ops`.
"""

from ._kept_margins import KeptMargins
from ._kernels.costs.rules import (
    ALLOWED,
    ARRIVE_BY,
    FINISH_BY,
    MAX_TRAVEL,
    NO_INSERTION,
    NO_LOCATION,
    NO_ROUTE,
    OFF_NETWORK,
    OTHER_COORDINATES,
    REACH,
    SKILLS,
    TOLERANCE,
)
from ._kernels.costs.ticks import REFUSED
from ._kernels.layout import tuning
from ._kernels.layout.graph import (
    AGENT,
    CHANGE,
    CLOSED,
    COMMITTED,
    EARLIEST,
    ESTIMATE,
    FORBID,
    LATEST,
    LOCKED,
    MUST_SERVE,
    NO_ARC,
    NO_POTENTIAL,
    NOBODY,
    OPEN,
    PENALISED,
    SENT,
    SERVED,
    SIDE_NAMES,
    TASK,
    UNBOUNDED,
    UNSERVED,
    Graph,
)
from ._kernels.layout.sources import FEW_ENDS, NOWHERE, PLANE, SPHERE
from ._optimising import warm_up_levels
from ._regions import region_members
from ._scale import Scale
from ._sensitivity import Alternative, Explanation, Sensitivity
from ._sources.matrix import LEAST_SIDE, MatrixSource
from ._store import Store
from ._trial import Trial

__all__ = [
    "AGENT",
    "ALLOWED",
    "ARRIVE_BY",
    "CHANGE",
    "CLOSED",
    "COMMITTED",
    "EARLIEST",
    "ESTIMATE",
    "FEW_ENDS",
    "FINISH_BY",
    "FORBID",
    "LATEST",
    "LEAST_SIDE",
    "LOCKED",
    "MAX_TRAVEL",
    "MUST_SERVE",
    "NOBODY",
    "NOWHERE",
    "NO_ARC",
    "NO_INSERTION",
    "NO_LOCATION",
    "NO_POTENTIAL",
    "NO_ROUTE",
    "OFF_NETWORK",
    "OPEN",
    "OTHER_COORDINATES",
    "PENALISED",
    "PLANE",
    "REACH",
    "REFUSED",
    "SENT",
    "SERVED",
    "SIDE_NAMES",
    "SKILLS",
    "SPHERE",
    "TASK",
    "TOLERANCE",
    "UNBOUNDED",
    "UNSERVED",
    "Alternative",
    "Explanation",
    "Graph",
    "KeptMargins",
    "MatrixSource",
    "Scale",
    "Sensitivity",
    "Store",
    "Trial",
    "region_members",
    "tuning",
    "warm_up_levels",
]
