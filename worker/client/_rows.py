"""Turns arrays of arcs into `arcs` events, one for each agent or each task."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from matchstream.schemas import Arcs

from ._arrays import as_ids, as_numbers


def rows(
    agents: ArrayLike, tasks: ArrayLike, costs: ArrayLike, replace: Literal["agent", "task"] | None
) -> list[Arcs]:
    if replace not in (None, "agent", "task"):
        raise ValueError(f"replace must be 'agent', 'task' or None, not {replace!r}.")
    agent_ids, task_ids = as_ids("agents", agents), as_ids("tasks", tasks)
    values = as_numbers("costs", costs, "For no arc use None, a mask or inf (-inf to maximise).")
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
