"""Markets and their cycles, without I/O and without a clock of its own. Numba loads only with `Engine`."""

import importlib
from typing import TYPE_CHECKING, Any

from ._ledger import Ledger
from ._results import (
    EVERYONE,
    AgentView,
    Bar,
    Cycle,
    MapPoints,
    Margin,
    MarketMap,
    MarketSettings,
    MarketSummary,
    Page,
    Pair,
    Partner,
    PlanPage,
    Position,
    Sizes,
    State,
    TaskBrief,
    TaskView,
    Work,
)
from ._settings import EngineSettings

if TYPE_CHECKING:
    from ._bars import RULES_IN_WORDS
    from ._engine import Engine
    from ._explanations import MarketExplanation
    from ._format import CorruptState, MissingNetwork, NewerState
    from ._run import Run
    from ._warm_up import warm_up

__all__ = [
    "EVERYONE",
    "RULES_IN_WORDS",
    "AgentView",
    "Bar",
    "CorruptState",
    "Cycle",
    "Engine",
    "EngineSettings",
    "Ledger",
    "MapPoints",
    "Margin",
    "MarketExplanation",
    "MarketMap",
    "MarketSettings",
    "MarketSummary",
    "MissingNetwork",
    "NewerState",
    "Page",
    "Pair",
    "Partner",
    "PlanPage",
    "Position",
    "Run",
    "Sizes",
    "State",
    "TaskBrief",
    "TaskView",
    "Work",
    "warm_up",
]

_HEAVY = {"Engine": "._engine", "Run": "._run", "warm_up": "._warm_up"}
_HEAVY |= {"MarketExplanation": "._explanations", "RULES_IN_WORDS": "._bars"}
_HEAVY |= dict.fromkeys(("CorruptState", "MissingNetwork", "NewerState"), "._format")


def __getattr__(name: str) -> Any:
    if name not in _HEAVY:
        raise AttributeError(name)
    return getattr(importlib.import_module(_HEAVY[name], __name__), name)
