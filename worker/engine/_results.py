"""What an engine hands back: a cycle's output, and read-only views of a market.

Views that come by the thousand are structs, which are far quicker to make and to encode than data classes.
"""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar, cast

from msgspec import Struct, defstruct

from matchstream.schemas import Diff, Refusal, Stats, Stop

from ._kernels.fields import GROUPS, SETTINGS, Group

Origin = TypeVar("Origin")
Item = TypeVar("Item")
View = TypeVar("View", bound=Struct)

State = Literal["unassigned", "tentative", "committed", "expired"]
Rule = Literal[
    "expired",
    "committed",
    "max_tasks",
    "forbid",
    "decide_by",
    "coordinates",
    "off_network",
    "reach",
    "skills",
    "arrive_by",
    "finish_by",
    "deliver_by",
    "capacity",
    "no_route",
]

EVERYONE = sys.maxsize
"""With this limit, one page has them all."""

_AGENT, _TASK, _LOCATION = GROUPS
_TYPES = {"whole": int, "flag": bool}


def _showing(group: Group) -> Callable[[type[View]], type[View]]:
    """Adds to a view those of the group's fields that it does not list itself."""

    def extended(view: type[View]) -> type[View]:
        more = [
            (each.name, Any, each.about.default)
            for each in group.fields
            if each.name not in view.__annotations__
        ]
        namespace = {"__doc__": view.__doc__}
        made = defstruct(view.__name__, more, bases=(view,), module=__name__, namespace=namespace)
        return cast(type[View], made)

    return extended


def as_declared(group: Group, numbers: Mapping[str, float]) -> dict[str, Any]:
    """Returns the group's fields for a view, each in its own type. Those that are NaN are left out."""
    return {
        each.name: _TYPES.get(each.kind.form, float)(numbers[each.name])
        for each in group.fields
        if not math.isnan(numbers[each.name])
    }


def declared_columns(group: Group, attributes: Any) -> list[list[Any]]:
    """As `as_declared`, for many records. It gives a column for each field, with None in place of NaN."""
    return [
        [None if math.isnan(number) else as_type(number) for number in attributes[each.name].tolist()]
        for each in group.fields
        for as_type in [_TYPES.get(each.kind.form, float)]
    ]


@dataclass
class Work:
    """These counters are summed over the markets of one cycle, whether or not they published."""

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
    """These entries, of any size, are to be stored in order and handed back to `Engine.load`."""
    work: Work = field(default_factory=Work)


@dataclass(frozen=True)
class Sizes:
    markets: int = 0
    agents: int = 0
    tasks: int = 0
    arcs: int = 0
    assigned: int = 0
    unassigned: int = 0
    traffic_events: int = 0
    unknown_edges: int = 0
    """Live traffic events name these, but their networks lack them."""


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


class Pair(Struct, frozen=True, gc=False):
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
    """A pair stays in the plan between these costs. Committed pairs stay at any cost."""

    pair: Pair
    low: float
    high: float


@_showing(_LOCATION)
class Position(Struct, frozen=True, gc=False):
    """It has `lat` and `lon`, or `x` and `y`."""

    lat: float | None
    lon: float | None
    x: float | None
    y: float | None
    extra: float


class Partner(Struct, frozen=True, gc=False):
    id: str
    cost: float | None
    state: Literal["tentative", "committed"]
    estimated: bool
    travel: float | None = None
    """An estimated pair has this, in seconds."""
    start: float | None = None
    """Its task would start then, if the agent left as soon as it can."""


class TaskBrief(NamedTuple):
    id: str
    state: State
    agent: str | None = None
    cost: float | None = None
    estimated: bool = False


@dataclass(frozen=True)
class Bar:
    partner: str
    rule: Rule
    whose: str | None = None
    """Where no insertion into a route is allowed, this task or agent has the limit that the rule names."""


@dataclass(frozen=True)
class Delay:
    """A stop of the route starts so much later."""

    task: str
    kind: Literal["pickup", "dropoff"]
    seconds: float


@dataclass(frozen=True)
class Insertion:
    """A task's place in its agent's schedule. A stop that is done, or that it does not have, has no time."""

    pickup: int | None
    dropoff: int | None
    added_travel: float | None
    """It is in seconds. Once the task has joined a route, this and the delays are part of that route."""
    delays: list[Delay]


@_showing(_AGENT)
class AgentView(Struct, frozen=True, gc=False):
    id: str
    state: State
    """It is committed if it has a committed task, or else tentative if it has any."""
    partners: list[Partner]
    location: Position | None
    available_at: float | None
    expires_at: float | None
    max_tasks: int
    skills: list[str]
    route: list[Stop]


@_showing(_TASK)
class TaskView(Struct, frozen=True, gc=False):
    id: str
    state: State
    partners: list[Partner]
    location: Position | None
    penalty: float | None
    decide_by: float | None
    requires: list[str]


@dataclass(frozen=True)
class Page(Generic[Item]):
    seq: int
    items: list[Item]
    next_cursor: int | None


@_showing(SETTINGS)
class MarketSettings(Struct, frozen=True, gc=False):
    """The values in force are a `market` event's, or else the engine's, or else the market's default."""

    reach: float
    speed: float
    """If a market mixes the two kinds of coordinates, this is the speed of the ends in degrees."""
    switch_cost: float
    time_step: int = 5
    network: str | None = None
    """The name is empty for the unnamed network. None stands for straight lines."""


@dataclass(frozen=True)
class MapPoints:
    """These are one side's located members. In degrees, `x` is the longitude and `y` the latitude."""

    ids: list[str]
    x: list[float]
    y: list[float]
    states: list[State]


@dataclass(frozen=True)
class MarketMap:
    """If a market mixes the two kinds of coordinates, this has the members of the commoner kind."""

    seq: int
    coordinates: Literal["degrees", "plane"] | None
    """It is None if nobody is located."""
    agents: MapPoints
    tasks: MapPoints
    task_agents: list[int]
    """Each of `tasks` has its agent's index in `agents`, or -1 if it has none on the map."""
    aboard: list[tuple[int, float, float]] = field(default_factory=list)
    """Each task that is on its way to a drop-off has its index in `tasks`, and that drop-off's x and y."""
