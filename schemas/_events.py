"""The input events. Times are epoch milliseconds; `7` and `"7"` are the same id."""

import sys
from typing import Annotated, Literal

from msgspec import Meta, Struct

from ._limits import MAX_TASKS, MAX_TIME_STEP

# These bounds pick out what needs no second look. Other values are not wrong for that reason:
# they fail the typed decode and are read, or explained, by `_fields`.
Id = str | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
Time = Annotated[float, Meta(gt=1e11, le=1e14)]
Count = Annotated[int, Meta(ge=0, le=MAX_TASKS)]
TimeStep = Annotated[int, Meta(ge=1, le=MAX_TIME_STEP)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Finite = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Positive = Annotated[float, Meta(gt=0, le=sys.float_info.max)]
NotNegative = Annotated[float, Meta(ge=0, le=sys.float_info.max)]


class _Event(
    Struct, tag_field="type", kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False
):
    ts: Time | None = None
    market: Id | None = None
    v: Literal[1] = 1


class Agent(_Event, tag="agent"):
    """Add the agent, or replace all its attributes."""

    id: Id
    available_at: Time | None = None
    expires_at: Time | None = None
    max_tasks: Count | None = None
    skills: list[str] | None = None
    speed_factor: Positive | None = None
    finish_by: Time | None = None


class Task(_Event, tag="task"):
    """Add the task, or replace all its attributes."""

    id: Id
    penalty: float | None = None
    decide_by: Time | None = None
    requires: list[str] | None = None
    ready_at: Time | None = None
    arrive_by: Time | None = None
    duration: NotNegative | None = None
    delay_cost: NotNegative | None = None
    just_in_time: bool | None = None


class AgentRemoved(_Event, tag="agent_removed"):
    """Remove the agent with its earlier arcs, location and `forbid` events, and end its commitments."""

    id: Id


class TaskRemoved(_Event, tag="task_removed"):
    """Remove the task with its earlier arcs, location and `forbid` events, and end its commitment."""

    id: Id


class Arc(_Event, tag="arc"):
    """Set the cost of one pair. Null removes the arc, which leaves the estimate if there is one."""

    agent: Id
    task: Id
    cost: float | None


class Arcs(_Event, tag="arcs"):
    """Set many arcs of one agent or of one task. `replace` also removes that end's earlier arcs."""

    costs: dict[Id, float | None]
    agent: Id | None = None
    task: Id | None = None
    replace: bool | None = None


class Location(_Event, tag="location"):
    """Say where one agent or one task is. Without coordinates it is nowhere."""

    agent: Id | None = None
    task: Id | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    x: Finite | None = None
    y: Finite | None = None
    extra: Finite | None = None


class Forbid(_Event, tag="forbid"):
    """Bar the pair, whatever arcs and locations say, until either end is removed."""

    agent: Id
    task: Id


class Market(_Event, tag="market"):
    """Replace the market's settings. One that is left out takes the worker's option."""

    reach: NotNegative | None = None
    speed: Positive | None = None
    switch_cost: NotNegative | None = None
    time_step: TimeStep | None = None
    network: str | None = None


class Commit(_Event, tag="commit"):
    """Lock this pair, with or without an arc."""

    agent: Id
    task: Id


class Release(_Event, tag="release"):
    """Unlock the task and its agent."""

    task: Id


class Resync(_Event, tag="resync"):
    """Publish the whole plan."""


class Flush(_Event, tag="flush"):
    """End the cycle now."""


class Sync(_Event, tag="sync"):
    """Publish a diff in this cycle, even an empty one."""


Event = (
    Agent
    | Task
    | AgentRemoved
    | TaskRemoved
    | Arc
    | Arcs
    | Commit
    | Release
    | Resync
    | Flush
    | Location
    | Forbid
    | Market
    | Sync
)
