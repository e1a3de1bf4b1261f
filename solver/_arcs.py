"""Takes the arcs that callers pass to `Solver`, in one of two ways.

A whole matrix becomes a source of costs, of which the core stores only what it needs. Any other arcs are
broadcast and stored.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import are_plain_columns, as_id_array, as_ids, as_numbers, broadcast
from ._kernels import arcs as kernels
from ._kernels.columns import Staged, grid_width, stage
from ._kernels.vertices import locate_vertices
from ._registry import ID_NAMES, Registry
from ._warnings import Warnings
from .core import AGENT, LEAST_SIDE, NO_ARC, NOWHERE, TASK, MatrixSource, Store
from .jit import Array, as_kernel_array, unchecked

_DENSE_DEGREE = 64
_MOST_STAGED, _LEAST_ENTRIES = 1 << 15, LEAST_SIDE**2
_NO_NUMBERS = np.zeros(1)

_store_arcs, _stage, _grid_width = unchecked(kernels.store_arcs), unchecked(stage), unchecked(grid_width)


def _space_for(count: int) -> Staged:
    return Staged(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int64))


def _as_matrix(agents: Array, tasks: Array, costs: Array) -> tuple[Array, Array, Array] | None:
    """The same arcs in the same order, if they list a whole matrix by rows or by columns."""
    if len(agents) == len(tasks) == len(costs):
        if width := _grid_width(agents, tasks, LEAST_SIDE):
            return agents[::width, None], tasks[:width], costs.reshape(-1, width)
        if width := _grid_width(tasks, agents, LEAST_SIDE):
            return agents[:width], tasks[::width, None], costs.reshape(-1, width)
    return None


class ArcWriter:
    def __init__(self, store: Store, registry: Registry, warnings: Warnings) -> None:
        self._store, self._registry, self._warnings = store, registry, warnings
        self._staged = _space_for(0)
        self._spare: Array | None = None
        """The costs of the matrix before the present one. Fresh memory costs more than filling it."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_spare": None, "_staged": _space_for(0)}

    def set(self, agents: Any, tasks: Any, costs: Any) -> None:
        if not are_plain_columns(agents, tasks, costs):
            agents, tasks = as_id_array(agents, ID_NAMES[AGENT]), as_id_array(tasks, ID_NAMES[TASK])
            numbers, missing = as_numbers(costs, "costs")
            if missing is not None or max(agents.ndim, tasks.ndim, numbers.ndim) > 1:
                self._set_any(agents, tasks, numbers if missing is None else costs)
                return
            agents, tasks = as_ids(agents, ID_NAMES[AGENT]), as_ids(tasks, ID_NAMES[TASK])
            costs = numbers.ravel()
        if len(costs) >= _LEAST_ENTRIES and (matrix := _as_matrix(agents, tasks, costs)):
            self._set_any(*matrix)
        elif not self._set_few(agents, tasks, costs):
            self._set_any(agents, tasks, costs)

    def _set_few(self, agents: Array, tasks: Array, costs: Array) -> bool:
        """In two kernels, since the Python between more would take most of the time. False if it cannot."""
        if (count := max(len(agents), len(tasks), len(costs))) > _MOST_STAGED:
            return False
        if count > len(self._staged.ticks):
            self._staged = _space_for(2 * count)
        store, staged, floats = self._store, self._staged, as_kernel_array(costs, np.float64)
        if count := _stage(
            store.graph, self._registry.table, agents, tasks, floats, store.scale.sign, staged
        ):
            self._write(_store_arcs, count, staged.agents, staged.tasks, staged.ticks)
        return count > 0

    def _set_any(self, agents: ArrayLike, tasks: ArrayLike, costs: ArrayLike) -> None:
        rows, columns = self._registry.slots_like(AGENT, agents), self._registry.slots_like(TASK, tasks)
        ticks = self.cost_ticks(costs)
        if ticks.ndim == 2:
            transposed = (np.atleast_2d(part).T for part in (rows, columns, ticks))
            if self._set_matrix(rows, columns, ticks) or self._set_matrix(*transposed):
                return
        self.store(*broadcast(agents=rows, tasks=columns, costs=ticks))

    def store(self, agents: Array, tasks: Array, ticks: Array) -> None:
        """By slot."""
        if len(ticks) > _DENSE_DEGREE * self._store.capacity // 2 and (agents[1:] < agents[:-1]).any():
            # Finding an arc in a long list takes constant time only when its row comes together.
            order = np.argsort(agents, kind="stable")
            agents, tasks, ticks = agents[order], tasks[order], ticks[order]
        self._write(_store_arcs, len(ticks), agents, tasks, ticks)

    def forbid(self, agents: ArrayLike, tasks: ArrayLike) -> None:
        slots = self._registry.slots_like
        pairs = broadcast(agents=slots(AGENT, agents), tasks=slots(TASK, tasks))
        self._write(kernels.forbid_pairs, len(pairs[0]), *pairs)

    def _write(self, write: Callable[..., int], count: int, *columns: Array) -> None:
        """The first `count` rows."""
        store = self._store
        if store.in_trial:
            store.reserve_undo(3 * count)
        if (done := write(store.graph, *columns, count)) < count:
            rest = [column[done:count] for column in columns]
            store.reserve_arcs(rest[0], others=rest[1])
            write(store.graph, *rest, count - done)

    def _set_matrix(self, rows: Array, columns: Array, ticks: Array) -> bool:
        """False unless it is a full matrix that can be the source."""
        store, (height, width) = self._store, (rows.size, columns.size)
        if (rows.shape, columns.shape[-1], ticks.shape) != ((height, 1), width, (height, width)):
            return False
        source = MatrixSource.of(store.graph, np.ascontiguousarray(ticks), rows.ravel(), columns.ravel())
        if source is None:
            return False
        # A trial may yet go back to the present one.
        self._spare = None if store.in_trial else store.source.spare_costs()
        store.use_source(source)
        store.reserve_locations()
        store.reserve_undo(store.sent_count)
        source.join(store.graph)
        return True

    def leave_source(self) -> None:
        """Store the arcs that the source gives, so that its members can be given coordinates."""
        store, vertices = self._store, self._store.graph.vertices
        members = [
            np.flatnonzero(vertices["located"] & (vertices["side"] == side)).astype(np.int32)
            for side in (AGENT, TASK)
        ]
        agents, tasks = broadcast(agents=members[AGENT][:, None], tasks=members[TASK])
        ticks = store.costs(agents, tasks)
        for side, slots in enumerate(members):
            store.reserve_undo(store.estimate_count)
            ids, nothing = self._registry.ids(slots), (_NO_NUMBERS,) * 3
            locate_vertices(store.graph, self._registry.table, side, ids, NOWHERE, *nothing)
        store.measure_afresh()
        self._spare = None
        self.store(agents, tasks, ticks)

    def cost_ticks(self, costs: ArrayLike) -> Array:
        sign = self._store.scale.sign
        remedy = "use inf for a forbidden pair" if sign > 0 else "use -inf for a forbidden pair"
        return self.to_ticks(costs, sign, "cost", remedy)

    def to_ticks(self, given: ArrayLike, sign: int, field: str, remedy: str) -> Array:
        """In the shape of the values, with NO_ARC where they are missing."""
        numbers, missing = as_numbers(given, "costs" if field == "cost" else field)
        scale, values, spare = self._store.scale, numbers.ravel(), self._spare
        out = spare.ravel() if spare is not None and spare.shape == numbers.shape else None
        ticks, refused, vanished = scale.to_ticks(values, sign, out)
        if refused >= 0:
            raise ValueError(scale.why_refused(field, float(values[refused]), remedy))
        if vanished >= 0:
            advice = f"pass a resolution finer than {scale.resolution:g}"
            self._warnings.once("rounding", f"the {field} {values[vanished]:g} rounds to zero; {advice}")
        if missing is not None:
            ticks[missing.ravel()] = NO_ARC
        return ticks if numbers.ndim < 2 else ticks.reshape(numbers.shape)
