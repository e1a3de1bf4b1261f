"""What the worker publishes: one diff per market and cycle."""

from typing import Literal

from msgspec import Struct

State = Literal["tentative", "committed", "unassigned", "removed", "expired"]


class Change(Struct, gc=False, omit_defaults=True):
    """A task whose agent or state differs from what was last published."""

    task: str
    agent: str | None
    previous: str | None
    cost: float | None
    state: State
    region: int
    estimated: bool = False
    """The cost comes from the two locations, not from an arc that was sent."""
    unchanged: bool = False
    """A `full` diff only lists this pair again: it is as it was last published."""


class Cause(Struct, gc=False):
    """The members of a region that an event or a timer of this cycle touched."""

    agents: list[str]
    tasks: list[str]


class Region(Struct, gc=False):
    """A connected group of changes, which can be acted on alone."""

    id: int
    agents: list[str]
    tasks: list[str]
    cause: Cause


class Stop(Struct, gc=False):
    """One that an agent has yet to make."""

    task: str
    kind: Literal["pickup", "dropoff"]
    arrival: int | None
    """It is in epoch milliseconds, or None if a location is missing or there is no way."""


class Route(Struct, gc=False):
    """The stops of an agent's committed tasks, in order."""

    agent: str
    stops: list[Stop]


class Stats(Struct, gc=False):
    """The work that the cycle took."""

    events: int
    arcs: int
    filtered: int
    searches: int
    scanned: int
    solve_us: int


class Diff(Struct, kw_only=True):
    """How one market's plan changed in one cycle."""

    v: int = 1
    market: str
    seq: int
    part: int = 0
    parts: int = 1
    full: bool = False
    ts: int | float
    changes: list[Change]
    regions: list[Region]
    total_cost: float
    assigned: int
    unassigned: int
    stats: Stats
    offsets: dict[str, int] | None = None
    routes: list[Route] = []
    """It has each agent whose stops changed, and in a `full` diff also each that has any."""
    more: bool = False
    """Another diff of this market follows at once, with the same `ts` and `offsets`."""
