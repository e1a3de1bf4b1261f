"""What an engine hands back: a cycle's output, and read-only views of a market."""

from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from matchstream.schemas import Diff, Refusal, Stats

Origin = TypeVar("Origin")


@dataclass
class Work:
    """Counters summed over the markets of one cycle, whether or not they published."""

    events: int = 0
    arcs: int = 0
    filtered: int = 0
    searches: int = 0
    scanned: int = 0
    solve_us: int = 0

    def add(self, stats: Stats) -> None:
        self.events += stats.events
        self.arcs += stats.arcs
        self.filtered += stats.filtered
        self.searches += stats.searches
        self.scanned += stats.scanned
        self.solve_us += stats.solve_us


@dataclass
class Cycle(Generic[Origin]):
    diffs: list[Diff] = field(default_factory=list)
    refused: list[tuple[Origin, Refusal]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    journal: list[bytes] = field(default_factory=list)
    """Entries of any size, to be stored in order and handed back to `Engine.load`."""
    work: Work = field(default_factory=Work)


@dataclass(frozen=True)
class Sizes:
    markets: int = 0
    agents: int = 0
    tasks: int = 0
    arcs: int = 0
    assigned: int = 0
    unassigned: int = 0


@dataclass(frozen=True)
class MarketSummary:
    market: str
    seq: int
    agents: int
    tasks: int
    arcs: int
    assigned: int
    unassigned: int
    total_cost: float


@dataclass(frozen=True)
class Pair:
    task: str
    agent: str
    cost: float | None
    state: Literal["tentative", "committed"]


@dataclass(frozen=True)
class PlanPage:
    seq: int
    pairs: list[Pair]
    next_cursor: int | None


@dataclass(frozen=True)
class Margin:
    """A pair of the plan, and the costs between which it stays. Committed pairs stay at any cost."""

    pair: Pair
    low: float
    high: float
