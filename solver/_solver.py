"""The library's face: checks arguments, maps ids to slots, and calls the kernels."""

import contextlib
import copy
import functools
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import as_id_array, as_ids, as_max_tasks, as_new_ids, as_numbers, as_row, broadcast
from ._correction import Correction
from ._kernels import batches
from ._locations import Coordinate, as_locations, why_refused
from ._registry import Registry, unknown_id
from ._turns import Turns
from .core import (
    AGENT,
    LOCKED,
    MUST_SERVE,
    NO_ARC,
    NO_POTENTIAL,
    NOWHERE,
    PENALISED,
    SERVED,
    SIDE_NAMES,
    TASK,
    UNSERVED,
    Explanation,
    Scale,
    Sensitivity,
    Store,
    Trial,
    ops,
)
from .jit import Array, as_kernel_array

_DENSE_DEGREE = 64
_ID_NAMES = ("agent ids", "task ids")
_SMALLER_COSTS = "use inf for forbidden pairs, or a coarser resolution"

P = ParamSpec("P")
Result = TypeVar("Result")


def _exclusive(
    method: Callable[Concatenate["Solver", P], Result],
) -> Callable[Concatenate["Solver", P], Result]:
    @functools.wraps(method)
    def locked(solver: "Solver", /, *args: P.args, **keywords: P.kwargs) -> Result:
        turns = solver._turns
        with turns.lock:
            if turns.trials:
                turns.wait_for_trials()
            return method(solver, *args, **keywords)

    return locked


class CertificateError(Exception):
    """`Solver.verify` could not prove the plan optimal."""


class Solver:
    """Keeps an assignment of agents to tasks exactly optimal while both, and the arcs between them, change.

    Changes pile up until `solve`; `pairs` and the totals describe the last solve. A call with bad arguments
    raises and changes nothing. Calls from several threads take turns.
    """

    def __init__(
        self,
        maximize: bool = False,
        resolution: float = 1e-6,
        switch_cost: float = 0,
        reach: float | None = None,
        speed: float = 1,
    ) -> None:
        self._scale = Scale(resolution, maximize)
        self._store = Store(self._scale, switch_cost, math.inf if reach is None else reach, speed)
        self._registry = Registry(self._store)
        self._removed: list[Array] = []
        self._warned: set[str] = set()
        self._turns = Turns()

    @_exclusive
    def __getstate__(self) -> dict[str, Any]:
        """A copy that is made inside a trial has what the trial changed, and keeps it."""
        state: dict[str, Any] = copy.deepcopy(vars(self) | {"_turns": None})
        if self._turns.trials:
            state["_store"].leave_trials()
            state["_removed"].append(np.arange(self._store.tally["vertices"], dtype=np.int32))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turns=Turns())
        self._removed = [np.array(slots) for slots in self._removed]

    def __deepcopy__(self, memo: object) -> Self:
        return copy.copy(self)

    @_exclusive
    def add_agents(self, ids: ArrayLike, max_tasks: ArrayLike | None = None) -> None:
        """Add agents or replace their `max_tasks`.

        With None, new ones hold 1 and the others stay as they are.
        """
        limits = np.array([batches.UNCHANGED]) if max_tasks is None else as_max_tasks(max_tasks)
        self._add(AGENT, as_new_ids(ids, "agent ids"), limits, "max_tasks")

    @_exclusive
    def add_tasks(self, ids: ArrayLike, penalty: ArrayLike | None = None) -> None:
        """Add tasks or replace their penalties. With None or inf, a task is served if at all possible."""
        tasks, penalties = as_new_ids(ids, "task ids"), math.inf if penalty is None else penalty
        ticks = self._to_ticks(penalties, 1, "penalty", "use inf for a task that must be served")
        self._add(TASK, tasks, as_row(np.where(ticks == NO_ARC, MUST_SERVE, ticks), "penalty"), "penalties")

    @_exclusive
    def remove_agents(self, ids: ArrayLike) -> None:
        """Their arcs and locations go with them."""
        self._remove(AGENT, ids)

    @_exclusive
    def remove_tasks(self, ids: ArrayLike) -> None:
        """Their arcs and locations go with them."""
        self._remove(TASK, ids)

    @_exclusive
    def set_arcs(self, agents: ArrayLike, tasks: ArrayLike, costs: ArrayLike) -> None:
        """Add or change arcs; inf (-inf when maximising) or None removes one. The arguments broadcast.

        Of two costs for one pair, the later wins.
        """
        rows, columns, ticks = self._slots(AGENT, agents), self._slots(TASK, tasks), self._cost_ticks(costs)
        if not (rows.ndim == 1 and rows.shape == columns.shape == ticks.shape):
            rows, columns, ticks = broadcast(agents=rows, tasks=columns, costs=ticks)
        self._store_arcs(rows, columns, ticks)

    @_exclusive
    def load_sparse(self, matrix: Any) -> None:
        """Add a SciPy sparse matrix: agent i for row i, task j for column j, and an arc for each entry.

        A stored zero is an arc of cost 0. Agents and tasks that are present keep their attributes.
        """
        if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2:
            advice = "for a dense one, use set_arcs(agents[:, None], tasks, matrix)"
            raise TypeError(f"matrix must be a SciPy sparse matrix with two dimensions; {advice}")
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        ticks = self._cost_ticks(entries.data)
        for side, count in enumerate(entries.shape):
            self._add(side, np.arange(count), np.array([batches.UNCHANGED]), "")
        self._store_arcs(self._slots(AGENT, entries.row), self._slots(TASK, entries.col), ticks)

    @_exclusive
    def locate_agents(
        self,
        ids: ArrayLike,
        *,
        lat: Coordinate = None,
        lon: Coordinate = None,
        x: Coordinate = None,
        y: Coordinate = None,
        extra: ArrayLike = 0,
    ) -> None:
        """Say where agents are, in degrees or on a plane. Without coordinates, they are nowhere."""
        agents = as_ids(ids, "agent ids")
        self._locate(AGENT, agents, as_locations(len(agents), lat, lon, x, y, extra))

    @_exclusive
    def locate_tasks(
        self,
        ids: ArrayLike,
        *,
        lat: Coordinate = None,
        lon: Coordinate = None,
        x: Coordinate = None,
        y: Coordinate = None,
        extra: ArrayLike = 0,
    ) -> None:
        """Say where tasks are, in degrees or on a plane. Without coordinates, they are nowhere."""
        tasks = as_ids(ids, "task ids")
        self._locate(TASK, tasks, as_locations(len(tasks), lat, lon, x, y, extra))

    @_exclusive
    def forbid(self, agents: ArrayLike, tasks: ArrayLike) -> None:
        """Bar these pairs, whatever arcs and locations say, until either end is removed."""
        rows, columns = broadcast(agents=self._slots(AGENT, agents), tasks=self._slots(TASK, tasks))
        self._write_pairs(batches.forbid_pairs, rows, columns)

    @_exclusive
    def solve(self) -> Correction:
        """Repair the optimum after the changes so far."""
        store, table, in_trial = self._store, self._registry.table, self._turns.trials
        if in_trial:
            store.reserve_undo()
        store.optimise()
        visited, count, may_leave_out, work = batches.finish(store.graph, table)
        changes, keys = store.graph.changes[:count].tobytes(), table.report[: visited + 3 * count].tobytes()
        while self._removed and not in_trial:
            self._registry.release(self._removed.pop())
        if may_leave_out:
            outcome = "a task without a penalty may be left out although it could be served"
            self._warn("sums", f"these costs can add up to 2**61 ticks, so {outcome}; {_SMALLER_COSTS}", 4)
        return Correction(changes, keys, visited, work)

    @_exclusive
    def pairs(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The plan's agents and their tasks, by rising agent id, and then by rising task id."""
        graph = self._store.graph
        tasks = np.flatnonzero(graph.details["counted"] == SERVED)
        agent_ids, task_ids = (
            self._registry.ids(graph.vertices["published"][tasks]),
            self._registry.ids(tasks),
        )
        order = np.argsort(agent_ids)
        if (agent_ids[order[1:]] == agent_ids[order[:-1]]).any():
            order = np.lexsort((task_ids, agent_ids))
        return agent_ids[order], task_ids[order]

    @property
    @_exclusive
    def total_cost(self) -> float:
        """The sum of the pairs' costs, or of their scores when maximising."""
        return self._scale.cost(self._store.total(SERVED))

    @property
    @_exclusive
    def objective(self) -> float:
        """`total_cost` with the stated penalties of unassigned tasks added, or subtracted when maximising."""
        return self._scale.cost(self._store.total(SERVED) + self._store.total(PENALISED))

    @property
    @_exclusive
    def unassigned(self) -> int:
        """The number of tasks without an agent."""
        return self._store.count(UNSERVED) + self._store.count(PENALISED)

    @_exclusive
    def verify(self) -> None:
        """Prove the plan optimal over every arc, sent or estimated, or raise `CertificateError`."""
        if self._store.tally["visited"]:
            raise CertificateError("there are changes since the last solve; call solve() first")
        if fault := self._store.find_fault():
            side = SIDE_NAMES[self._store.graph.vertices[fault[0]]["side"]]
            raise CertificateError(f"{side} {self._registry.id(fault[0])}: {fault[1]}")

    @_exclusive
    def intervals(
        self, agents: ArrayLike, tasks: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each arc, the lowest and highest cost at which the plan is optimal, if no other moves."""
        sensitivity, name = self._sensitivity(), self._registry.id
        slots = broadcast(agents=self._slots(AGENT, agents), tasks=self._slots(TASK, tasks))
        pairs = list(zip(slots[0].tolist(), slots[1].tolist(), strict=True))
        rows: dict[int, dict[int, tuple[float, float] | None]] = defaultdict(dict)
        for agent, task in pairs:
            rows[agent][task] = None
        for agent, row in rows.items():
            row.update(zip(list(row), sensitivity.intervals(agent, list(row)), strict=True))
        for agent, task in pairs:
            if rows[agent][task] is None:
                raise ValueError(f"there is no arc from agent {name(agent)} to task {name(task)}")
        self._check_infinities(sensitivity, 5)
        ends = np.array([rows[agent][task] for agent, task in pairs], np.float64).reshape(-1, 2)
        return ends[:, 0].copy(), ends[:, 1].copy()

    @_exclusive
    def explain_agent(self, id: int, limit: int = 5) -> Explanation[int]:
        """The agent's state, its `limit` best alternatives, and why it has no task if it has none."""
        return self._explain(AGENT, id, limit)

    @_exclusive
    def explain_task(self, id: int, limit: int = 5) -> Explanation[int]:
        """The task's state, its `limit` best alternatives, and why it has no agent if it has none."""
        return self._explain(TASK, id, limit)

    @contextlib.contextmanager
    def trial(self) -> Iterator[None]:
        """What-if: on exit, everything done inside is undone, in time proportional to it. Trials nest.

        Other threads' calls wait until it ends.
        """
        turns = self._turns
        with turns.lock:
            turns.wait_for_trials()
            entered = turns.enter(Trial(self._store))
        try:
            yield
        finally:
            # Trials opened inside this one and left open, as by a suspended generator, end with it.
            with turns.lock:
                while entered in turns.trials:
                    left = turns.leave()
                    left.trial.roll_back()
                    for slots in reversed(left.new_slots):
                        self._registry.release(slots)

    def _add(self, side: int, ids: Array, values: Array, name: str) -> None:
        if len(values) not in (1, len(ids)):
            raise ValueError(f"lengths differ: {len(ids)} ids, {len(values)} {name}")
        self._registry.reserve(len(ids))
        if self._turns.trials:
            self._store.reserve_undo(self._store.estimate_count)
        new_slots = self._registry.add(side, ids, values)
        if self._turns.trials:
            self._turns.trials[-1].new_slots.append(new_slots)

    def _remove(self, side: int, ids: ArrayLike) -> None:
        slots = self._registry.slots(side, as_ids(ids, _ID_NAMES[side]))
        if self._turns.trials:
            self._store.reserve_undo(2 * int(self._store.graph.vertices["degree"][slots].sum()))
        else:
            # Their slots outlive the next solve, which must still name them.
            self._removed.append(slots)
        batches.remove_vertices(self._store.graph, slots)

    def _store_arcs(self, agents: Array, tasks: Array, ticks: Array) -> None:
        if len(ticks) > _DENSE_DEGREE * self._store.capacity // 2 and (agents[1:] < agents[:-1]).any():
            # Finding an arc in a long list takes constant time only when its row comes together.
            order = np.argsort(agents, kind="stable")
            agents, tasks, ticks = agents[order], tasks[order], ticks[order]
        self._write_pairs(batches.store_arcs, agents, tasks, ticks)

    def _write_pairs(self, write: Callable[..., int], agents: Array, tasks: Array, *columns: Array) -> None:
        store = self._store
        if self._turns.trials:
            store.reserve_undo(3 * len(agents))
        done = write(store.graph, agents, tasks, *columns, 0)
        if done < len(agents):
            store.reserve_arcs(np.concatenate((agents[done:], tasks[done:])))
            write(store.graph, agents, tasks, *columns, done)

    def _locate(self, side: int, ids: Array, locations: tuple[int, Array, Array, Array]) -> None:
        store = self._store
        if not store.has_locations and locations[0] != NOWHERE:
            store.reserve_locations()
        if self._turns.trials:
            store.reserve_undo(store.estimate_count)
        outcome, index = batches.locate_vertices(store.graph, self._registry.table, side, ids, *locations)
        if outcome == batches.ACCEPTED:
            return
        if outcome == batches.UNKNOWN_ID:
            raise unknown_id(side, ids[index])
        who = f"{SIDE_NAMES[side]} {ids[index]}"
        if outcome == batches.AT_ZERO:
            self._warn("zero", f"{who} is at latitude 0 and longitude 0, which usually means no GPS fix", 5)
        elif outcome != batches.MIXED:
            raise ValueError(f"{who}: {why_refused(outcome, index, locations, self._scale)}")
        if ops.mixes_geometries(store.graph):
            self._warn(
                "mixed", "some ends have lat and lon, and others x and y; such pairs get no estimate", 5
            )

    def _slots(self, side: int, values: ArrayLike) -> Array:
        """In the shape of the ids."""
        ids = as_id_array(values, _ID_NAMES[side])
        slots = self._registry.slots(side, as_kernel_array(ids if ids.ndim == 1 else ids.ravel(), np.int64))
        return slots if ids.ndim < 2 else slots.reshape(ids.shape)

    def _cost_ticks(self, costs: ArrayLike) -> Array:
        sign = self._scale.sign
        remedy = "use inf for a forbidden pair" if sign > 0 else "use -inf for a forbidden pair"
        return self._to_ticks(costs, sign, "cost", remedy, 6)

    def _to_ticks(self, given: ArrayLike, sign: int, field: str, remedy: str, depth: int = 5) -> Array:
        """In the shape of the values, with NO_ARC where they are missing."""
        numbers, missing = as_numbers(given, "costs" if field == "cost" else field)
        values = numbers if numbers.ndim == 1 else numbers.ravel()
        ticks, refused, vanished = self._scale.to_ticks(values, sign)
        if refused >= 0:
            raise ValueError(self._scale.why_refused(field, float(values[refused]), remedy))
        if vanished >= 0:
            advice = f"pass a resolution finer than {self._scale.resolution:g}"
            self._warn("rounding", f"the {field} {values[vanished]:g} rounds to zero; {advice}", depth)
        if missing is not None:
            ticks[missing.ravel()] = NO_ARC
        return ticks if numbers.ndim < 2 else ticks.reshape(numbers.shape)

    def _warn(self, subject: str, message: str, depth: int) -> None:
        """Once for each subject. The caller's frame is `depth` frames up."""
        if subject not in self._warned:
            self._warned.add(subject)
            warnings.warn(message, stacklevel=depth)

    def _sensitivity(self) -> Sensitivity:
        if self._store.tally["visited"]:
            raise RuntimeError("there are changes since the last solve; call solve() first")
        return Sensitivity(self._store)

    def _check_infinities(self, sensitivity: Sensitivity, depth: int) -> None:
        if sensitivity.may_overstate:
            outcome = "an infinite result may stand for a finite one above 8e17 ticks"
            self._warn("margins", f"these costs are so large that {outcome}; {_SMALLER_COSTS}", depth)

    def _explain(self, side: int, id: int, limit: int) -> Explanation[int]:
        vertex = int(self._slots(side, [id])[0])
        state = self._store.graph.vertices[vertex]
        if state["status"] == LOCKED:
            self._sensitivity()
            return Explanation("unassigned", reason="its max_tasks is 0")
        if state["potential"] == NO_POTENTIAL:
            return Explanation("not yet considered")
        sensitivity = self._sensitivity()
        explanation = sensitivity.explain(vertex, self._registry.id, limit)
        self._check_infinities(sensitivity, 6)
        return explanation
