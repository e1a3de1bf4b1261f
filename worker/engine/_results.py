"""What an engine hands back: a cycle's output, and read-only views of a market."""

from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from matchstream.schemas import Diff, Refusal, Stats

Origin = TypeVar("Origin")
Item = TypeVar("Item")

State = Literal["unassigned", "tentative", "committed", "expired"]
Rule = Literal[
    "forbid", "decide_by", "coordinates", "off_network", "reach", "skills", "arrive_by", "finish_by"
]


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


@dataclass(frozen=True)
class Position:
    """Has `lat` and `lon`, or `x` and `y`."""

    lat: float | None
    lon: float | None
    x: float | None
    y: float | None
    extra: float


@dataclass(frozen=True)
class Partner:
    id: str
    cost: float | None
    state: Literal["tentative", "committed"]
    estimated: bool
    travel: float | None = None
    """Of an estimated pair, in seconds."""
    start: float | None = None
    """When its task would start, as of the market's last cycle."""


@dataclass(frozen=True)
class Bar:
    partner: str
    rule: Rule


@dataclass(frozen=True)
class AgentView:
    id: str
    state: State
    """Committed if it has a committed task, or else tentative if it has any."""
    partners: list[Partner]
    location: Position | None
    available_at: float | None
    expires_at: float | None
    max_tasks: int
    skills: list[str]
    finish_by: float | None = None
    speed_factor: float = 1.0


@dataclass(frozen=True)
class TaskView:
    id: str
    state: State
    partners: list[Partner]
    location: Position | None
    penalty: float | None
    decide_by: float | None
    requires: list[str]
    ready_at: float | None = None
    arrive_by: float | None = None
    duration: float = 0.0
    delay_cost: float = 0.0
    just_in_time: bool = False


@dataclass(frozen=True)
class Page(Generic[Item]):
    seq: int
    items: list[Item]
    next_cursor: int | None


@dataclass(frozen=True)
class MarketSettings:
    """The values in force: a `market` event's, or else the engine's, or else the market's default."""

    reach: float
    speed: float
    """If a market mixes the two kinds of coordinates, that of the ends in degrees."""
    switch_cost: float
    time_step: int = 5
    network: str | None = None
    """Its name, which is empty for the unnamed one. None stands for straight lines."""


@dataclass(frozen=True)
class MapPoints:
    """One side's located members, as columns. In degrees, `x` is the longitude and `y` the latitude."""

    ids: list[str]
    x: list[float]
    y: list[float]
    states: list[State]


@dataclass(frozen=True)
class MarketMap:
    """If a market mixes the two kinds of coordinates, this has the members of the commoner kind."""

    seq: int
    coordinates: Literal["degrees", "plane"] | None
    """None if nobody is located."""
    agents: MapPoints
    tasks: MapPoints
    task_agents: list[int]
    """For each of `tasks`, its agent's index in `agents`, or -1 if it has none on the map."""
