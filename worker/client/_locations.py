"""Turns arrays of coordinates into a `locations` event."""

from typing import Any

from numpy.typing import ArrayLike

from matchstream.schemas import Locations, check_event

from ._arrays import as_ids, as_numbers


def locations(agents: ArrayLike | None, tasks: ArrayLike | None, **numbers: ArrayLike | None) -> Locations:
    """`numbers` are fields of the event. Raises ValueError if the worker would refuse it."""
    side, given_ids = ("task", tasks) if agents is None else ("agent", agents)
    if given_ids is None or (agents is not None and tasks is not None):
        raise ValueError("Pass either agents or tasks. To locate both, call send_locations twice.")
    ids = as_ids(f"{side}s", given_ids)
    columns: dict[str, list[Any]] = {f"{side}s": ids.ravel().tolist()}
    for field, given in numbers.items():
        if given is None:
            continue
        values = as_numbers(field, given, "For a value that is missing use None or a mask.")
        if values.ndim and values.shape != ids.shape:
            raise ValueError(
                f"{field} has the shape {values.shape}, and {side}s {ids.shape}. "
                f"Pass one value for each {side}, or a single value for all."
            )
        columns[field] = values.ravel().tolist() if values.ndim else [values.item()] * ids.size
    event = Locations(**columns)
    if refusal := check_event(event):
        raise ValueError(f"Cannot locate {refusal.reason}.")
    return event
