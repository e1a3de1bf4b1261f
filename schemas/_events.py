"""The input events, and the one declaration of each field. Times are epoch milliseconds.

The checks, the lenient reader, the JSON Schemas, the columns of tables and the engine's stored columns and
views all follow from these. Positional arguments are public, so a new field goes last in its class.
"""

from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from msgspec import Struct, defstruct

from ._declaring import (
    About,
    Amount,
    Area,
    Cost,
    Costs,
    Count,
    Edges,
    Finite,
    Flag,
    Id,
    Latitude,
    Longitude,
    Name,
    NotNegative,
    OnPlane,
    Positive,
    PositiveCount,
    Seconds,
    Skills,
    Time,
    Unlimited,
    Version,
)
from ._kinds import ListOf
from ._limits import MAX_TASKS_PER_ROUTE, MAX_WHOLE, USUAL_TASKS_PER_ROUTE
from .fields import fields_of, own_fields

_OR_THE_OPTION = "or leave the field out to use the worker's option"


class _Event(
    Struct, tag_field="type", kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False
):
    ts: Annotated[
        Time | None,
        About("When it happened; the greatest wins. On Kafka it defaults to the record's timestamp."),
    ] = None
    market: Annotated[
        Id | None, About("The market. Without it, the record's key names one, or else it is `default`.")
    ] = None
    v: Annotated[Version, About("The version of the event format.")] = 1


class Agent(_Event, tag="agent"):
    """Add the agent, or replace all its attributes."""

    id: Id
    available_at: Annotated[
        Time | None, About("The agent cannot serve a task whose `decide_by` is earlier.")
    ] = None
    expires_at: Annotated[
        Time | None, About("From this time on the agent is left out.", is_deadline=True)
    ] = None
    max_tasks: Annotated[
        Count | None,
        About(
            "How many tasks the agent can hold, committed ones included. The default is 1. "
            f"With a `capacity` it is {USUAL_TASKS_PER_ROUTE}, and the most is {MAX_TASKS_PER_ROUTE}."
        ),
    ] = None
    skills: Annotated[
        Skills | None, About("What the agent can do. An estimated arc needs all that its task `requires`.")
    ] = None
    speed_factor: Annotated[
        Positive | None,
        About(
            "The agent's travel times are divided by this.",
            default=1.0,
            of_time=True,
            problem="but must be a finite number above 0; 1 is the usual speed",
        ),
    ] = None
    finish_by: Annotated[
        Time | None,
        About("The agent gets no estimated arc to a task that it would finish later.", of_time=True),
    ] = None
    capacity: Annotated[
        PositiveCount | None,
        About("The greatest `load` on board. It gives the agent a route.", of_time=True, of_routes=True),
    ] = None


class Task(_Event, tag="task"):
    """Add the task, or replace all its attributes."""

    id: Id
    penalty: Annotated[
        Amount | None,
        About("The cost of leaving the task without an agent. Without one, it is served whenever possible."),
    ] = None
    decide_by: Annotated[
        Time | None,
        About("At this time the task's pair is committed, or the task expires.", is_deadline=True),
    ] = None
    requires: Annotated[
        Skills | None, About("The `skills` that an agent needs for an estimated arc to this task.")
    ] = None
    ready_at: Annotated[Time | None, About("The task cannot start earlier.", of_time=True)] = None
    arrive_by: Annotated[
        Time | None,
        About("An agent that would arrive later gets no estimated arc to this task.", of_time=True),
    ] = None
    duration: Annotated[
        Seconds | None,
        About("Seconds at the task's location, which may be its pickup.", default=0.0, of_time=True),
    ] = None
    delay_cost: Annotated[
        NotNegative | None,
        About(
            "The cost of each second by which the task starts later than it could.", default=0.0, of_time=True
        ),
    ] = None
    just_in_time: Annotated[
        Flag | None,
        About(
            "Whether the worker commits the task when its agent has to leave.", default=False, of_time=True
        ),
    ] = None
    deliver_by: Annotated[
        Time | None, About("The latest arrival at the task's drop-off.", of_time=True, of_routes=True)
    ] = None
    dropoff_duration: Annotated[
        Seconds | None, About("Seconds at the drop-off.", default=0.0, of_time=True, of_routes=True)
    ] = None
    load: Annotated[
        Count | None,
        About("What it takes of a `capacity` from its pickup to its drop-off.", default=1, of_routes=True),
    ] = None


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
    cost: Annotated[Cost, About("Null removes the arc.")]


class Arcs(_Event, tag="arcs"):
    """Set many arcs of one agent or of one task. `replace` also removes that end's earlier arcs."""

    costs: Annotated[Costs, About("The cost for each id of the other side. Null removes that arc.")]
    agent: Id | None = None
    task: Id | None = None
    replace: Annotated[Flag | None, About("Whether to remove this end's earlier arcs as well.")] = None


class Location(_Event, tag="location"):
    """Say where one agent or one task is. Without coordinates it is nowhere."""

    agent: Id | None = None
    task: Id | None = None
    lat: Annotated[
        Latitude | None,
        About("The latitude in degrees. Distances are then great circles, in metres.", also=("latitude",)),
    ] = None
    lon: Annotated[
        Longitude | None,
        About(
            "The longitude in degrees. It cannot be 0 together with `lat`, which means no GPS fix.",
            also=("longitude", "lng", "long"),
        ),
    ] = None
    x: Annotated[
        OnPlane | None, About("A coordinate on a plane. Distances are then Euclidean, in the same unit.")
    ] = None
    y: Annotated[OnPlane | None, About("The other coordinate on the plane.")] = None
    extra: Annotated[
        Finite | None, About("Added to the cost of each estimated arc of this end.", default=0.0)
    ] = None
    dropoff_lat: Annotated[
        Latitude | None,
        About(
            "The latitude to which a task is taken. Its own coordinates are then its pickup.",
            also=("dropoff_latitude",),
            of_routes=True,
        ),
    ] = None
    dropoff_lon: Annotated[
        Longitude | None,
        About(
            "The longitude to which a task is taken.",
            also=("dropoff_longitude", "dropoff_lng", "dropoff_long"),
            of_routes=True,
        ),
    ] = None
    dropoff_x: Annotated[OnPlane | None, About("Where on the plane a task is taken.", of_routes=True)] = None
    dropoff_y: Annotated[OnPlane | None, About("The drop-off's other coordinate.", of_routes=True)] = None


class Forbid(_Event, tag="forbid"):
    """Bar the pair, whatever arcs and locations say, until either end is removed."""

    agent: Id
    task: Id


class Market(_Event, tag="market"):
    """Replace the market's settings. One that is left out takes the worker's option."""

    reach: Annotated[
        Unlimited | None,
        About(
            "The greatest distance at which a pair has an estimated arc.",
            problem=f"which is not a distance; send 0 or more, {_OR_THE_OPTION}",
        ),
    ] = None
    speed: Annotated[
        Positive | None,
        About(
            "An estimated arc costs its distance divided by this, plus the `extra` of both ends.",
            problem=f"which is not a speed; send a finite number above 0, {_OR_THE_OPTION}",
        ),
    ] = None
    switch_cost: Annotated[
        NotNegative | None,
        About(
            "What a task must gain before it is moved to another agent.",
            problem=f"but must be a finite number, 0 or more, {_OR_THE_OPTION}",
        ),
    ] = None
    time_step: Annotated[
        PositiveCount | None,
        About(
            "The whole seconds by which the market's time moves.",
            problem=f"but must be whole seconds from 1 to {MAX_WHOLE}, {_OR_THE_OPTION}",
        ),
    ] = None
    network: Annotated[Name | None, About("The name of a network that the worker has loaded.")] = None


class Traffic(_Event, tag="traffic"):
    """Change the times of edges on the market's network. It replaces the last event with this id."""

    id: Id
    edges: Annotated[
        Edges | None,
        About("Each is the ids of two nodes in the network's file, and the seconds, or null to close it."),
    ] = None
    area: Annotated[Area | None, About("It covers each edge that it touches.")] = None
    factor: Annotated[Positive | None, About("The file's times in the `area` are multiplied by this.")] = None
    closed: Annotated[Flag | None, About("Whether the edges in the `area` are closed.")] = None
    expires_at: Annotated[Time | None, About("At this time the event ends.", is_deadline=True)] = None


class Commit(_Event, tag="commit"):
    """Lock this pair, with or without an arc."""

    agent: Id
    task: Id


class Release(_Event, tag="release"):
    """Unlock the task and its agent."""

    task: Id


class PickedUp(_Event, tag="picked_up"):
    """Say that a committed task's pickup is done. That lasts until its commitment ends."""

    task: Id


class Resync(_Event, tag="resync"):
    """Publish the whole plan."""


class Flush(_Event, tag="flush"):
    """End the cycle now."""


class Sync(_Event, tag="sync"):
    """Publish a diff in this cycle, even an empty one."""


def _lists_of_location() -> list[tuple[str, Any, None]]:
    """The fields of `Locations`, in the order of those that they are lists of."""
    hints, own = get_type_hints(Location, include_extras=True), own_fields(Location)
    lists: list[tuple[str, Any, None]] = []
    for field in fields_of(Location):
        if field in own or field.name in ("agent", "task"):
            name, item = (field.name, hints[field.name]) if field in own else (f"{field.name}s", Id)
            kind = ListOf(field.kind, takes_null=field in own)
            lists.append((name, Annotated[list[item], kind.meta] | None, None))  # type: ignore[valid-type]
    return lists


if TYPE_CHECKING:

    class Locations(_Event, tag="locations"):
        agents: list[Any] | None = None
        tasks: list[Any] | None = None

        def __init__(self, *lists: list[Any] | None, **fields: Any) -> None: ...

        def __getattr__(self, name: str) -> list[Any] | None: ...

else:
    Locations = defstruct(
        "Locations", _lists_of_location(), bases=(_Event,), tag="locations", module=__name__
    )
    Locations.__doc__ = "Many `location` events with one `ts`. Each list has one entry for each of them."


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
    | PickedUp
    | Traffic
    | Locations
)
