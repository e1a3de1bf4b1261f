"""Takes the arcs that callers pass to `Solver`, in one of three ways.

A few arcs in plain arrays go straight to the kernels. A whole matrix becomes a source of costs, of which the
core stores only what it needs. Everything else is checked, broadcast and stored.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import as_numbers, broadcast
from ._kernels import arcs as kernels
from ._kernels.arcs import Arcs
from ._kernels.vertices import locate_vertices
from ._registry import Registry
from ._warnings import Warnings
from .core import AGENT, NO_ARC, NOWHERE, TASK, Matrix, Store
from .jit import Array, unchecked

_DENSE_DEGREE = 64
_MOST_STAGED = 1 << 15
_LEAST_MATRIX_SIDE = 32
_NO_NUMBERS = np.zeros(1)

_set_plain, _store_arcs = unchecked(kernels.set_plain), unchecked(kernels.store_arcs)
_is_whole_matrix, _touch_matrix = unchecked(kernels.is_whole_matrix), unchecked(kernels.touch_matrix)


def _room_for(count: int) -> Arcs:
    return Arcs(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int64))


def _spread(*arguments: Any) -> tuple[Array, ...]:
    """Single numbers repeated to the length of the arrays among them. Nothing, if any is something else."""
    count = 1
    for argument in arguments:
        if type(argument) is np.ndarray and argument.size <= _MOST_STAGED:
            count = argument.size
        elif not (type(argument) is float or (type(argument) is int and abs(argument) < 2**63)):
            return ()
    return tuple([each if type(each) is np.ndarray else np.array([each]).repeat(count) for each in arguments])


class ArcWriter:
    def __init__(self, store: Store, registry: Registry, warnings: Warnings) -> None:
        self._store, self._registry, self._warnings = store, registry, warnings
        self._staged, self._room, self._sign = _room_for(0), 0, store.scale.sign
        self._spare: Matrix | None = None
        """For the next matrix with the present one's members. Fresh memory costs more than filling it."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_spare": None}

    def set(self, agents: Any, tasks: Any, costs: Any) -> None:
        if self._renew_matrix(agents, tasks, costs):
            return
        if (arrays := _spread(agents, tasks, costs)) and self.set_plain(*arrays):
            return
        rows, columns = self._registry.slots_like(AGENT, agents), self._registry.slots_like(TASK, tasks)
        ticks = self.cost_ticks(costs)
        count, sizes = max(rows.size, columns.size, ticks.size), {rows.shape, columns.shape, ticks.shape}
        if sizes <= {(1,), (count,)} and (count <= self._room or self._make_room(count)):
            staged = self._staged
            staged.agents[:count], staged.tasks[:count], staged.ticks[:count] = rows, columns, ticks
            self._write(_store_arcs, staged, count)
            return
        if ticks.ndim == 2:
            transposed = (np.atleast_2d(part).T for part in (rows, columns, ticks))
            if self._set_matrix(rows, columns, ticks) or self._set_matrix(*transposed):
                return
        self.store(*broadcast(agents=rows, tasks=columns, costs=ticks))

    def set_plain(self, agents: Any, tasks: Any, costs: Any) -> bool:
        """In few Python calls, since those are most of what a small change costs. False if it cannot."""
        store = self._store
        if store.in_trial and type(costs) is np.ndarray:
            store.reserve_undo(3 * min(costs.size, self._room))
        # The costs go in as both of the types that they may have.
        left = _set_plain(
            store.graph, self._registry.table, agents, tasks, costs, costs, self._sign, self._staged
        )
        if left > 0:
            self._write_rest(_store_arcs, self._staged, len(costs) - left, len(costs))
        return left >= 0

    def _renew_matrix(self, agents: Any, tasks: Any, costs: Any) -> bool:
        """New costs for the present matrix. False if they are for another, or need a closer look."""
        store, table = self._store, self._registry.table
        present, spare = store.graph.space.matrix, self._spare
        if store.in_trial or not type(agents) is type(tasks) is type(costs) is np.ndarray:
            return False
        if (costs.shape, agents.shape) != (present.costs.shape, (len(present.costs), 1)):
            return False
        if not costs.size or costs.dtype.kind not in "fi":
            return False
        if not _is_whole_matrix(store.graph, table, agents.ravel(), tasks):
            return False
        if spare is None or spare.keys is not present.keys:
            spare = Matrix(np.empty_like(present.costs), present.members, present.keys)
        if store.scale.to_ticks(costs.ravel(), self._sign, spare.costs.ravel())[1:] != (-1, -1):
            return False
        store.replace_matrix(spare)
        _touch_matrix(store.graph)
        self._spare = present
        return True

    def _make_room(self, count: int) -> bool:
        """In `_staged`, which is for small batches only."""
        if count > min(_MOST_STAGED, _DENSE_DEGREE * self._store.capacity // 2):
            return False
        self._staged, self._room = _room_for(2 * count), 2 * count
        return True

    def store(self, agents: Array, tasks: Array, ticks: Array) -> None:
        """By slot."""
        if len(ticks) > _DENSE_DEGREE * self._store.capacity // 2 and (agents[1:] < agents[:-1]).any():
            # Finding an arc in a long list takes constant time only when its row comes together.
            order = np.argsort(agents, kind="stable")
            agents, tasks, ticks = agents[order], tasks[order], ticks[order]
        self._write(_store_arcs, Arcs(agents, tasks, ticks), len(ticks))

    def forbid(self, agents: ArrayLike, tasks: ArrayLike) -> None:
        slots = self._registry.slots_like
        rows, columns = broadcast(agents=slots(AGENT, agents), tasks=slots(TASK, tasks))
        self._write(kernels.forbid_pairs, Arcs(rows, columns, self._staged.ticks), len(rows))

    def _write(self, write: Callable[..., int], arcs: Arcs, count: int) -> None:
        store = self._store
        if store.in_trial:
            store.reserve_undo(3 * count)
        if (done := write(store.graph, arcs, 0, count)) < count:
            self._write_rest(write, arcs, done, count)

    def _write_rest(self, write: Callable[..., int], arcs: Arcs, done: int, count: int) -> None:
        self._store.reserve_arcs(arcs.agents[done:count], others=arcs.tasks[done:count])
        write(self._store.graph, arcs, done, count)

    def _set_matrix(self, rows: Array, columns: Array, ticks: Array) -> bool:
        """False unless it is a full matrix that leaves nobody else with a source of costs."""
        store, (height, width) = self._store, (rows.size, columns.size)
        is_full = (rows.shape, columns.shape[-1], ticks.shape) == ((height, 1), width, (height, width))
        if not is_full or min(height, width) < _LEAST_MATRIX_SIDE:
            return False
        agents, tasks, located = rows.flatten(), columns.flatten(), store.graph.vertices["located"]
        times_named = np.bincount(np.concatenate((agents, tasks)), minlength=len(located))
        if times_named.max() > 1 or (located > (times_named > 0) * store.has_matrix).any():
            return False
        store.set_matrix(np.ascontiguousarray(ticks), agents, tasks)
        _touch_matrix(store.graph)
        self._spare = None
        return True

    def store_matrix_entries(self) -> None:
        """Turn what is left of the matrix into sent arcs, so that its members can be given locations."""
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
        store.use_matrix()
        self._spare = None
        self.store(agents, tasks, ticks)

    def cost_ticks(self, costs: ArrayLike) -> Array:
        sign = self._store.scale.sign
        return self.to_ticks(costs, sign, "cost", f"use {'inf' if sign > 0 else '-inf'} for a forbidden pair")

    def to_ticks(self, given: ArrayLike, sign: int, field: str, remedy: str) -> Array:
        """In the shape of the values, with NO_ARC where they are missing."""
        numbers, missing = as_numbers(given, "costs" if field == "cost" else field)
        scale, values = self._store.scale, numbers.ravel()
        ticks, refused, vanished = scale.to_ticks(values, sign)
        if refused >= 0:
            raise ValueError(scale.why_refused(field, float(values[refused]), remedy))
        if vanished >= 0:
            advice = f"pass a resolution finer than {scale.resolution:g}"
            self._warnings.once("rounding", f"the {field} {values[vanished]:g} rounds to zero; {advice}")
        if missing is not None:
            ticks[missing.ravel()] = NO_ARC
        return ticks if numbers.ndim < 2 else ticks.reshape(numbers.shape)
