"""Where the map draws a route's stops and a task's drop-off. As there, x is the longitude."""

from typing import Any

from matchstream.schemas import Stop
from matchstream.worker.engine import AgentView, Engine, TaskView

from ._explanations import Side


def route_on_map(
    engine: Engine[Any], market: str, side: Side, name: str, now: float
) -> dict[str, Any] | None:
    """An agent's own route, or the one that a task is in or would join."""

    def describe(stop: Stop) -> dict[str, Any]:
        task = engine.member(market, "task", stop.task, now)
        at = dropoff_on_map(task) if stop.kind == "dropoff" else _on_map(task, "")
        return {"task": stop.task, "kind": stop.kind, "arrival": stop.arrival, "state": task.state, "at": at}

    route = engine.planned_route(market, side, name, now)
    return None if route is None else {"agent": route.agent, "stops": list(map(describe, route.stops))}


def dropoff_on_map(member: AgentView | TaskView) -> dict[str, Any] | None:
    return _on_map(member, "dropoff_")


def _on_map(member: AgentView | TaskView, prefix: str) -> dict[str, Any] | None:
    for coordinates, axes in (("degrees", ("lon", "lat")), ("plane", ("x", "y"))):
        x, y = (getattr(member.location, prefix + axis, None) for axis in axes)
        if x is not None:
            return {"coordinates": coordinates, "x": x, "y": y}
    return None
