"""Turns arrays of coordinates into `location` events."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matchstream.schemas import Event, Location, check_event

from ._arrays import as_ids, as_numbers


def locations(agents: ArrayLike | None, tasks: ArrayLike | None, **numbers: ArrayLike | None) -> list[Event]:
    """`numbers` are fields of the event. Raises ValueError if the worker would refuse any of them."""
    side, given_ids = ("task", tasks) if agents is None else ("agent", agents)
    if given_ids is None or (agents is not None and tasks is not None):
        raise ValueError("Pass either agents or tasks. To locate both, call send_locations twice.")
    ids = as_ids(f"{side}s", given_ids)
    columns: dict[str, list[Any]] = {side: ids.ravel().tolist()}
    for field, given in numbers.items():
        if given is None:
            continue
        values = as_numbers(field, given, "For a value that is missing use None or a mask.")
        if values.ndim and values.shape != ids.shape:
            raise ValueError(
                f"{field} has the shape {values.shape}, and {side}s {ids.shape}. "
                f"Pass one value for each {side}, or a single value for all."
            )
        columns[field] = np.broadcast_to(values, ids.shape).ravel().tolist()
    events: list[Event] = []
    for row in zip(*columns.values(), strict=True):
        events.append(Location(**dict(zip(columns, row, strict=True))))
        if refusal := check_event(events[-1]):
            raise ValueError(f"Cannot locate the {side} {row[0]!r}: {refusal.reason}.")
    return events
