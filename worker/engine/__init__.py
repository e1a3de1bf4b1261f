"""Markets and their cycles, without I/O and without a clock of its own."""

from ._results import Cycle, Margin, MarketSummary, Pair, PlanPage, Sizes, Work
from ._settings import EngineSettings

__all__ = ["Cycle", "EngineSettings", "Margin", "MarketSummary", "Pair", "PlanPage", "Sizes", "Work"]
