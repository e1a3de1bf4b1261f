"""What an owner's kernels may call.

Each operation applies whole, once its `can_…` or `has_space` has agreed.
"""

from ._kernels.assignment.adjacency import arcs_of, has_space, kind_of, missing_arcs, prepare_row, stamp_at
from ._kernels.assignment.arcs import forbid, put_arc, remove_arc, remove_arcs_of, unblocked
from ._kernels.assignment.marks import announce, touch, visit
from ._kernels.assignment.rows import put_row
from ._kernels.costs.pairs import examine_trip, pair_cost
from ._kernels.costs.rules import can_locate, can_travel
from ._kernels.costs.ticks import convert, multiply, to_ticks
from ._kernels.cycle.locations import locate, mixes_geometries, set_dropoff, set_skills, set_travel
from ._kernels.cycle.matrix import write_entries
from ._kernels.cycle.publish import publish, take_work
from ._kernels.cycle.restore import adopt, hint_surpluses, restore_pair
from ._kernels.cycle.times import set_agent_times, set_delivery, set_now, set_task_times, time_matters
from ._kernels.cycle.totals import costs_can_reach, may_leave_out
from ._kernels.cycle.vertices import (
    create,
    is_locked,
    lock,
    pick_up,
    set_capacity,
    set_max_tasks,
    set_open,
    set_penalty,
    set_start_time,
    set_switch_cost,
    unlock,
)
from ._kernels.travel.stops import distance_to_network

__all__ = [
    "adopt",
    "announce",
    "arcs_of",
    "can_locate",
    "can_travel",
    "convert",
    "costs_can_reach",
    "create",
    "distance_to_network",
    "examine_trip",
    "forbid",
    "has_space",
    "hint_surpluses",
    "is_locked",
    "kind_of",
    "locate",
    "lock",
    "may_leave_out",
    "missing_arcs",
    "mixes_geometries",
    "multiply",
    "pair_cost",
    "pick_up",
    "prepare_row",
    "publish",
    "put_arc",
    "put_row",
    "remove_arc",
    "remove_arcs_of",
    "restore_pair",
    "set_agent_times",
    "set_capacity",
    "set_delivery",
    "set_dropoff",
    "set_max_tasks",
    "set_now",
    "set_open",
    "set_penalty",
    "set_skills",
    "set_start_time",
    "set_switch_cost",
    "set_task_times",
    "set_travel",
    "stamp_at",
    "take_work",
    "time_matters",
    "to_ticks",
    "touch",
    "unblocked",
    "unlock",
    "visit",
    "write_entries",
]
