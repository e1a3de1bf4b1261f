"""A simulated cab fleet, and everything needed to watch a worker dispatch it."""

from ._demand import invented_demand
from ._show import Script, run_demo, run_fleet
from ._trips import RecordedTrip, read_trips, recorded_demand

__all__ = [
    "RecordedTrip",
    "Script",
    "invented_demand",
    "read_trips",
    "recorded_demand",
    "run_demo",
    "run_fleet",
]
