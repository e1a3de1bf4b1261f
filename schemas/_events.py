"""The input events. Times are epoch milliseconds; `7` and `"7"` are the same id."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

# These bounds pick out what needs no second look. Other values are not wrong for that reason:
# they fail the typed decode and are read, or explained, by `_fields`.
Id = str | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
Time = Annotated[float, Meta(gt=1e11, le=1e14)]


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


class Task(_Event, tag="task"):
    """Add the task, or replace all its attributes."""

    id: Id
    penalty: float | None = None
    decide_by: Time | None = None


class AgentRemoved(_Event, tag="agent_removed"):
    """Remove the agent and its earlier arcs, and end its commitment."""

    id: Id


class TaskRemoved(_Event, tag="task_removed"):
    """Remove the task and its earlier arcs, and end its commitment."""

    id: Id


class Arc(_Event, tag="arc"):
    """Set the cost of one pair. Null forbids the pair."""

    agent: Id
    task: Id
    cost: float | None


class Arcs(_Event, tag="arcs"):
    """Set many arcs of one agent or of one task. `replace` also removes that end's earlier arcs."""

    costs: dict[Id, float | None]
    agent: Id | None = None
    task: Id | None = None
    replace: bool | None = None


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


Event = Agent | Task | AgentRemoved | TaskRemoved | Arc | Arcs | Commit | Release | Resync | Flush
