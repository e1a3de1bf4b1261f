"""An event's timing, in the order of `batch.TIMING_NAMES`. A value that is the default counts as left out.

An estimate stops growing at the greatest cost, so nothing overflows. What would take it there within a day of
travel or delay is refused. That depends on the event alone, and so not on the order of events.
"""

from math import nan

from matchstream.schemas import Agent, Task
from matchstream.solver.core import MAX_TRAVEL, Scale

from ._refusals import Refused

_DAY = 86_400


def agent_timing(event: Agent, scale: Scale) -> tuple[float, ...]:
    """Raises `Refused`."""
    factor = nan if event.speed_factor is None or event.speed_factor == 1 else event.speed_factor
    if factor < (least := min(_DAY / (MAX_TRAVEL * scale.resolution), 1)):
        raise _overflow("speed_factor", factor, f"at least {least:.3g}")
    if event.finish_by is None and factor is nan:
        return ()
    return nan if event.finish_by is None else event.finish_by, factor


def task_timing(event: Task, scale: Scale) -> tuple[float, ...]:
    """Raises `Refused`."""
    if event.delay_cost and event.delay_cost > (most := MAX_TRAVEL * scale.resolution / _DAY):
        raise _overflow("delay_cost", event.delay_cost, f"at most {most:.3g}")
    return (
        nan if event.arrive_by is None else event.arrive_by,
        nan if event.ready_at is None else event.ready_at,
        event.duration or nan,
        event.delay_cost or nan,
        event.just_in_time or nan,
    )


def _overflow(field: str, value: float, bound: str) -> Refused:
    return Refused(
        "invalid",
        f"with a {field} of {value:g}, one day would cost more than an estimate can hold; "
        f"send {bound}, or use a coarser --resolution",
    )
