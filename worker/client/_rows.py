"""Turns arrays of arcs into `arcs` events, one for each agent or each task."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchstream.schemas import Arcs


def rows(
    agents: ArrayLike, tasks: ArrayLike, costs: ArrayLike, replace: Literal["agent", "task"] | None
) -> list[Arcs]:
    if replace not in (None, "agent", "task"):
        raise ValueError(f"replace must be 'agent', 'task' or None, not {replace!r}.")
    agent_ids, task_ids = _ids("agents", agents), _ids("tasks", tasks)
    values = _costs(costs)
    by_task = replace == "task" or (replace is None and task_ids.size < agent_ids.size)
    ends, others = (task_ids, agent_ids) if by_task else (agent_ids, task_ids)
    try:
        if values.ndim > 1 and np.broadcast(ends, others).size < values.size:
            raise ValueError  # A square matrix with two flat lists would broadcast, to the wrong pairs.
        columns = [array.ravel().tolist() for array in np.broadcast_arrays(ends, others, values)]
    except ValueError:
        raise ValueError(
            f"The shapes of agents {agent_ids.shape}, tasks {task_ids.shape} and costs {values.shape} do not "
            "broadcast together. For a matrix, pass agents[:, None]."
        ) from None
    # An end that is left with no arc still needs its row, to remove the arcs that it had.
    grouped: dict[Any, dict[Any, float | None]] = {end: {} for end in ends.ravel().tolist() if replace}
    for end, other, cost in zip(*columns, strict=True):
        grouped.setdefault(end, {})[other] = cost
    side = "task" if by_task else "agent"
    return [Arcs(costs=row, replace=True if replace else None, **{side: end}) for end, row in grouped.items()]


def _ids(name: str, ids: ArrayLike) -> NDArray[Any]:
    array = np.asarray(ids)
    if array.dtype.kind in "iuUT" or not array.size:
        return array
    if array.dtype.kind == "O" and all(isinstance(each, str | int | np.integer) for each in array.flat):
        return array.astype(str)  # So that 7 and "7" share a row.
    raise TypeError(f"{name} must be integers or text, not {array.dtype}.")


def _costs(costs: ArrayLike) -> NDArray[Any]:
    given = np.asarray(costs)
    forbidden = np.equal(given, None) if given.dtype.kind == "O" else np.False_  # type: ignore[call-overload]
    forbidden = forbidden | np.ma.getmask(costs)
    values = given.astype(np.float64)
    if (np.isnan(values) & ~forbidden).any():
        raise ValueError("costs holds NaN. For a forbidden pair use None, a mask or inf (-inf to maximise).")
    return np.where(forbidden, None, values) if forbidden.any() else values  # type: ignore[call-overload]
