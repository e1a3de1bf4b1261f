"""Reads an event's attributes for a batch, and refuses those that no estimate could hold.

An estimate stops growing at the greatest cost, so nothing overflows. What would take it there within a day of
travel or delay is refused. That depends on the event alone, and so not on the order of events.
"""

from collections.abc import Callable, Mapping
from math import nan
from typing import Any

import numpy as np

from matchstream.schemas import Agent, Task
from matchstream.solver.core import MAX_TRAVEL, Scale
from matchstream.solver.jit import Array

from ._kernels.fields import Group
from ._refusals import Refused

_DAY = 86_400


def reader(group: Group) -> Callable[[Any], tuple[float, ...]]:
    """Make the function that gives an event's named reals, or none at all if each is left out.

    A value that is the default counts as left out. The function runs for every event, and a loop over the
    fields would be much slower, so it is written out, as a dataclass's methods are.
    """
    left_out = {
        field.name: f"event.{field.name} is None"
        + ("" if field.about.default is None else f" or event.{field.name} == {field.about.default}")
        for field in group.fields
    }
    all_left_out = " and ".join(f"({test})" for test in left_out.values()) or "True"
    reals = "".join(f"nan if {test} else event.{name}, " for name, test in left_out.items())
    return eval(f"lambda event: () if {all_left_out} else ({reals})", {"nan": nan})  # type: ignore[no-any-return]


def named_columns(group: Group, lists: Mapping[str, list[Any]], count: int) -> Array | None:
    """Does what `reader` does for so many entries, a row each. Returns None if every value is left out."""
    if lists.keys().isdisjoint(group.names):
        return None
    reals = np.full((count, len(group.names)), nan)
    for column, field in zip(reals.T, group.fields, strict=True):
        column[:] = lists.get(field.name, nan)
        column[column == field.about.default] = nan
    return None if np.isnan(reals).all() else reals


def check_agent(event: Agent, scale: Scale) -> None:
    """Raises `Refused`."""
    factor, least = event.speed_factor, _DAY / (MAX_TRAVEL * scale.resolution)
    if factor is not None and factor < least and factor < 1:
        raise _overflow("speed_factor", factor, f"at least {min(least, 1):.3g}")


def check_task(event: Task, scale: Scale) -> None:
    """Raises `Refused`."""
    if event.delay_cost and event.delay_cost > (most := MAX_TRAVEL * scale.resolution / _DAY):
        raise _overflow("delay_cost", event.delay_cost, f"at most {most:.3g}")


def _overflow(field: str, value: float, bound: str) -> Refused:
    return Refused(
        "invalid",
        f"with a {field} of {value:g}, one day would cost more than an estimate can hold; "
        f"send {bound}, or use a coarser --resolution",
    )
