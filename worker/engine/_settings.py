"""What an engine is configured with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matchstream.solver import Network


@dataclass(frozen=True)
class EngineSettings:
    maximize: bool = False
    resolution: float = 1e-6
    switch_cost: float = 0.0
    horizon_ms: float = 3_600_000
    background_intervals: bool = False
    max_id_length: int = 512
    max_arcs: int = 100_000_000
    """This limit is for each market, and counts tombstones."""
    max_ids: int = 20_000_000
    """This limits the agents and tasks of each market, and counts tombstones."""
    max_markets: int = 100_000
    reach: float = math.inf
    speed: float | None = None
    """None leaves it to each market; see `_speeds.py`."""
    time_step: int = 5
    """It is in seconds. A `market` event overrides it, as it does `reach`, `speed` and `switch_cost`."""
    networks: Mapping[str, "Network"] = field(default_factory=dict, hash=False)
    """The keys are their names. The one named "" serves every market that names none."""
    straight_lines: bool = False
    """If true, a stored market that was on the unnamed network may go on without one."""
