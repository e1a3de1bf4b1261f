"""What an event's fields must satisfy together, and the values that no market could use.

Limits that depend on a worker's `--resolution` are the engine's to check.
"""

import math
from collections.abc import Callable
from typing import Any

from ._events import Agent, Arcs, Event, Location, Market, Task
from ._fields import NOT_A_FLAG, NOT_A_NAME, NOT_SKILLS, wrong
from ._limits import MAX_TASKS, MAX_TIME_STEP
from ._refusals import Refusal, Refused

_NOWHERE = "or leave the coordinates out for an end that is nowhere"


def check_event(event: Event) -> Refusal | None:
    """Why an event built in Python would be refused on the wire, if it would. Decoded events have passed."""
    try:
        require_valid(event)
    except Refused as refused:
        return refused.refusal()
    return None


def require_valid(event: Event) -> None:
    """Raises `Refused`."""
    if check := _CHECKS.get(type(event)):
        check(event)


def _check_agent(event: Agent) -> None:
    if event.max_tasks is not None:
        most = _number("max_tasks", event.max_tasks)
        if not (0 <= most <= MAX_TASKS and most.is_integer()):
            raise wrong("max_tasks", event.max_tasks, f"but must be a whole number from 0 to {MAX_TASKS}")
    _check_skills("skills", event.skills)
    if event.speed_factor is not None and not 0 < _number("speed_factor", event.speed_factor) < math.inf:
        raise wrong(
            "speed_factor", event.speed_factor, "but must be a finite number above 0; 1 is the usual speed"
        )


def _check_task(event: Task) -> None:
    _check_skills("requires", event.requires)
    for field, value in (("duration", event.duration), ("delay_cost", event.delay_cost)):
        if value is not None and not 0 <= _number(field, value) < math.inf:
            raise wrong(field, value, "but must be a finite number, 0 or more, or be left out")
    if event.just_in_time not in (None, True, False):
        raise wrong("just_in_time", event.just_in_time, NOT_A_FLAG)


def _check_skills(field: str, skills: object) -> None:
    if skills is not None and not (
        isinstance(skills, list | tuple | set | frozenset) and all(isinstance(each, str) for each in skills)
    ):
        raise wrong(field, skills, NOT_SKILLS)


def _check_arcs(event: Arcs) -> None:
    _check_one_end(event, "arcs", "name one end, and key `costs` by the other side's ids")


def _check_one_end(event: Arcs | Location, tag: str, remedy: str) -> None:
    if (event.agent is None) is (event.task is None):
        found = "neither `agent` nor `task`" if event.agent is None else "both `agent` and `task`"
        raise Refused(f"the `{tag}` event has {found}; {remedy}")


def _check_location(event: Location) -> None:
    _check_one_end(event, "location", "name the one end that is there")
    on_globe = event.lat is not None or event.lon is not None
    on_plane = event.x is not None or event.y is not None
    if on_globe and on_plane:
        raise Refused(
            "the `location` event has both kinds of coordinates; send `lat` and `lon`, or `x` and `y`"
        )
    if on_globe:
        lat, lon = _coordinates(event, "lat", "lon")
        if abs(lat) > 90:
            swapped = "are `lat` and `lon` swapped? If not, " if abs(lat) <= 180 and abs(lon) <= 90 else ""
            raise wrong("lat", lat, f"which is outside -90 to 90; {swapped}send degrees, or use `x` and `y`")
        if abs(lon) > 180:
            raise wrong("lon", lon, "which is outside -180 to 180; send degrees, negative west of Greenwich")
        if lat == 0 and lon == 0:
            raise Refused(f"`lat` and `lon` are both 0, which means no GPS fix; wait for one, {_NOWHERE}")
    elif on_plane:
        _coordinates(event, "x", "y")
    if event.extra is not None and not math.isfinite(_number("extra", event.extra)):
        raise wrong("extra", event.extra, "which is not finite; send a number, or leave the field out")


def _coordinates(event: Location, first: str, second: str) -> list[float]:
    numbers = []
    for field, other in ((first, second), (second, first)):
        if (value := getattr(event, field)) is None:
            raise Refused(f"the `location` event has `{other}` but no `{field}`; send both, {_NOWHERE}")
        numbers.append(_number(field, value))
        if not math.isfinite(numbers[-1]):
            raise wrong(field, value, f"which is not finite; send a number, {_NOWHERE}")
    return numbers


def _check_market(event: Market) -> None:
    default = "or leave the field out to use the worker's option"
    if event.reach is not None and not _number("reach", event.reach) >= 0:
        raise wrong("reach", event.reach, f"which is not a distance; send 0 or more, {default}")
    if event.speed is not None and not 0 < _number("speed", event.speed) < math.inf:
        raise wrong("speed", event.speed, f"which is not a speed; send a finite number above 0, {default}")
    if event.switch_cost is not None and not 0 <= _number("switch_cost", event.switch_cost) < math.inf:
        raise wrong("switch_cost", event.switch_cost, f"but must be a finite number, 0 or more, {default}")
    if event.time_step is not None:
        step = _number("time_step", event.time_step)
        if not (1 <= step <= MAX_TIME_STEP and step.is_integer()):
            raise wrong(
                "time_step",
                event.time_step,
                f"but must be whole seconds from 1 to {MAX_TIME_STEP}, {default}",
            )
    if not isinstance(event.network, str | None):
        raise wrong("network", event.network, NOT_A_NAME)


def _number(field: str, value: Any) -> float:
    if not isinstance(value, str | bytes | bool):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise wrong(field, value, "which is not a number; send one, or leave the field out")


_CHECKS: dict[type, Callable[[Any], None]] = {
    Agent: _check_agent,
    Task: _check_task,
    Arcs: _check_arcs,
    Location: _check_location,
    Market: _check_market,
}
