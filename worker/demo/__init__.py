"""A simulated cab fleet, and everything needed to watch a worker dispatch it."""

from ._demand import invented_demand
from ._show import Script, invented_town, run_demo, run_fleet
from ._streets import NetworkFile
from ._trips import RecordedTrip, read_trips, recorded_demand

__all__ = [
    "NetworkFile",
    "RecordedTrip",
    "Script",
    "invented_demand",
    "invented_town",
    "read_trips",
    "recorded_demand",
    "run_demo",
    "run_fleet",
]
