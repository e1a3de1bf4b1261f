"""Words for the operations that the kernels refused."""

from collections.abc import Iterator, Sequence

import numpy as np

from matchstream.schemas import Refusal
from matchstream.solver import core
from matchstream.solver.core import SIDE_NAMES

from ._kernels import batch as kinds
from ._kernels.batch import Batch
from ._kernels.life import FREE
from ._market import Market
from ._refusals import too_long
from ._settings import EngineSettings

_CONFLICTS = {
    kinds.AGENT_ABSENT: "the agent is absent; add it first",
    kinds.TASK_ABSENT: "the task is absent; add it first",
    kinds.AGENT_FULL: "the agent is committed to another task, or to its max_tasks; release one first",
    kinds.TASK_TAKEN: "the task is committed to another agent; release it first",
}


def refusals(
    market: Market, batch: Batch, values: Sequence[float], settings: EngineSettings
) -> Iterator[tuple[int, Refusal]]:
    """Yields each refused operation's index and reason. Its ids must still have their slots."""
    operations, name, scale = batch.operations, market.ids.name, market.scale
    cell_ends, real_ends = (np.cumsum(operations[field], dtype=np.int64) for field in ("cells", "reals"))
    overflow = f"could make an estimate larger than the limit of {scale.limit:g} (1e17 ticks)"
    for index in operations["refusal"].nonzero()[0].tolist():
        operation = operations[index]
        why, vertex = int(operation["refusal"]), int(operation["vertex"])
        cells = slice(cell_ends[index] - operation["cells"], cell_ends[index])
        reals = batch.reals[real_ends[index] - operation["reals"] : real_ends[index]].tolist()
        is_task = operation["words"] > 1  # A task's one cell is its penalty, and names no end.
        named = [vertex, *batch.ends[cells][: 0 if is_task else None].tolist()]
        if why == kinds.ID_TOO_LONG:
            most = settings.max_id_length
            new = (slot for slot in named if market.table.nodes[slot]["life"] == FREE)
            slot = next(slot for slot in new if len(name(slot)) > most)
            refusal = Refusal(
                "limit", too_long(f"the {SIDE_NAMES[market.side_of(slot)]} id", name(slot), most)
            )
        elif why == kinds.BAD_COST:
            cell = cells.start + int(np.argmax(batch.amounts[cells] == core.REFUSED))
            reason = scale.why_refused("cost", values[cell], "send null for a forbidden pair")
            refusal = Refusal(
                "invalid", f"{reason} (between {name(vertex)!r} and {name(batch.ends[cell])!r})"
            )
        elif why == kinds.TOO_MANY_ARCS:
            refusal = Refusal(
                "limit", f"the market would pass its limit of {settings.max_arcs} arcs (--max-arcs)"
            )
        elif why == kinds.TOO_MANY_IDS:
            slot = next((slot for slot in named if market.table.nodes[slot]["life"] == FREE), vertex)
            limit = f"its limit of {settings.max_ids} agents and tasks (--max-ids)"
            who = f"{SIDE_NAMES[market.side_of(slot)]} {name(slot)!r}"
            refusal = Refusal("limit", f"no room for {who}: the market would pass {limit}")
        elif why == kinds.TOO_FAR:
            who = f"{SIDE_NAMES[market.side_of(vertex)]} {name(vertex)!r}"
            numbers = f"the location {reals[0]:g}, {reals[1]:g} with extra {reals[2]:g}"
            numbers += ", or its drop-off," * (len(reals) > kinds.LOCATION_REALS)
            remedy = "send smaller numbers, or set a reach, a higher speed or a coarser --resolution"
            refusal = Refusal("invalid", f"for {who}, {numbers} {overflow}; {remedy}")
        elif why == kinds.TOO_SLOW:
            remedy = "send a shorter reach or a higher speed"
            refusal = Refusal(
                "invalid", f"with the market's locations, this reach and speed {overflow}; {remedy}"
            )
        elif why == kinds.TASK_UNCOMMITTED:
            refusal = conflict(market, vertex, vertex, why)
        else:
            refusal = conflict(market, batch.ends[cells.start], vertex, why)
        yield index, refusal


def conflict(market: Market, agent: int, task: int, why: int) -> Refusal:
    if why == kinds.TASK_UNCOMMITTED:
        reason = f"task {market.ids.name(task)!r} cannot be picked up: it is not committed; commit it first"
        return Refusal("conflict", reason)
    pair = f"agent {market.ids.name(agent)!r} to task {market.ids.name(task)!r}"
    return Refusal("conflict", f"cannot commit {pair}: {_CONFLICTS[why]}")
