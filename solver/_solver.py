"""The library's face: checks arguments, maps ids to slots, and calls the kernels."""

import contextlib
import functools
import math
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchstream.solver.jit import Array

from ._arguments import aligned, as_ids, as_new_ids, as_numbers
from ._correction import Correction
from ._registry import Registry
from ._trial import Trial
from .core import (
    AGENT,
    BARRED,
    MUST_SERVE,
    NO_ARC,
    PENALISED,
    SERVED,
    SIDE_NAMES,
    TASK,
    UNSERVED,
    Explanation,
    Scale,
    Sensitivity,
    Store,
    batches,
)

_DENSE_DEGREE = 64


P = ParamSpec("P")
Result = TypeVar("Result")


def _exclusive(
    method: Callable[Concatenate["Solver", P], Result],
) -> Callable[Concatenate["Solver", P], Result]:
    """Kernels run without the GIL, so two at once on one graph could corrupt memory."""

    @functools.wraps(method)
    def locked(solver: "Solver", /, *args: P.args, **keywords: P.kwargs) -> Result:
        with solver._lock:
            return method(solver, *args, **keywords)

    return locked


class CertificateError(Exception):
    """`Solver.verify` could not prove the plan optimal."""


class Solver:
    """Keeps an assignment of agents to tasks exactly optimal while both, and the arcs between them, change.

    Changes pile up until `solve`; `pairs` and the totals describe the last solve. A call with bad arguments
    raises and changes nothing. Calls from several threads take turns.
    """

    def __init__(self, maximize: bool = False, resolution: float = 1e-6, switch_cost: float = 0) -> None:
        self._scale = Scale(resolution, maximize)
        self._store = Store(self._scale.switch_ticks(switch_cost))
        self._registry = Registry(self._store)
        self._trials: list[Trial] = []
        self._removed: list[Array] = []
        self._warned = False
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    @_exclusive
    def add_agents(self, ids: ArrayLike) -> None:
        """Ids that are already present stay as they are."""
        agents = as_new_ids(ids, "agent ids")
        self._add(AGENT, agents, agents)

    @_exclusive
    def add_tasks(self, ids: ArrayLike, penalty: ArrayLike | None = None) -> None:
        """Add tasks or replace their penalties. With None or inf, a task is served if at all possible."""
        tasks = as_new_ids(ids, "task ids")
        penalties = as_numbers(math.inf if penalty is None else penalty, "penalty")
        if len(penalties) not in (1, len(tasks)):
            raise ValueError(f"lengths differ: {len(tasks)} ids, {len(penalties)} penalties")
        ticks = self._to_ticks(penalties, 1, "penalty", "use inf for a task that must be served")
        ticks[ticks == NO_ARC] = MUST_SERVE
        self._add(TASK, *aligned(ids=tasks, penalties=ticks))

    @_exclusive
    def remove_agents(self, ids: ArrayLike) -> None:
        """Their arcs go with them."""
        self._remove(AGENT, ids)

    @_exclusive
    def remove_tasks(self, ids: ArrayLike) -> None:
        """Their arcs go with them."""
        self._remove(TASK, ids)

    @_exclusive
    def set_arcs(self, agents: ArrayLike, tasks: ArrayLike, costs: ArrayLike) -> None:
        """Add or change arcs; inf removes one (-inf when maximising). Of two for one pair, the later wins."""
        sign = self._scale.sign
        remedy = "use inf for a forbidden pair" if sign > 0 else "use -inf for a forbidden pair"
        arcs = aligned(
            agents=self._slots(AGENT, agents),
            tasks=self._slots(TASK, tasks),
            costs=self._to_ticks(as_numbers(costs, "costs"), sign, "cost", remedy),
        )
        if len(arcs[0]) > _DENSE_DEGREE * self._store.capacity // 2:
            # Finding an arc in a long list takes constant time only when its row comes together.
            order = np.argsort(arcs[0], kind="stable")
            arcs = [column[order] for column in arcs]
        if self._trials:
            self._store.reserve_undo()
            self._trials[-1].before_setting(arcs[0], arcs[1])
        self._store.set_arcs(*arcs)

    @_exclusive
    def solve(self) -> Correction:
        """Repair the optimum after the changes so far."""
        store = self._store
        if self._trials:
            store.reserve_undo()
        count, reconsidered, work = batches.solve(store.graph, store.changes)
        changes = np.frombuffer(store.changes[:count].tobytes(), store.changes.dtype)
        correction = Correction(changes, store.graph.visited[:reconsidered], self._registry.table.keys, work)
        while self._removed and not self._trials:
            self._registry.release(self._removed.pop())
        return correction

    @_exclusive
    def pairs(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The plan's agents and their tasks, by rising agent id."""
        vertices = self._store.graph.vertices
        tasks = np.flatnonzero(self._store.graph.accounts["counted"] == SERVED)
        agent_ids = self._registry.ids(vertices["published"][tasks])
        order = np.argsort(agent_ids)
        return agent_ids[order], self._registry.ids(tasks)[order]

    @property
    def total_cost(self) -> float:
        """The sum of the pairs' costs, or of their scores when maximising."""
        return self._scale.cost(self._store.total(SERVED))

    @property
    def objective(self) -> float:
        """`total_cost` with the stated penalties of unassigned tasks added, or subtracted when maximising."""
        return self._scale.cost(self._store.total(SERVED) + self._store.total(PENALISED))

    @property
    def unassigned(self) -> int:
        """The number of tasks without an agent."""
        return self._store.count(UNSERVED) + self._store.count(PENALISED)

    @_exclusive
    def verify(self) -> None:
        """Prove the plan optimal, in time linear in the arcs, or raise `CertificateError`."""
        if self._store.tally["visited"]:
            raise CertificateError("there are changes since the last solve; call solve() first")
        if fault := self._store.find_fault():
            side = SIDE_NAMES[self._store.graph.vertices[fault[0]]["side"]]
            raise CertificateError(f"{side} {self._id(fault[0])}: {fault[1]}")

    @_exclusive
    def intervals(
        self, agents: ArrayLike, tasks: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each arc, the lowest and highest cost at which the plan is optimal, if no other moves."""
        sensitivity = self._sensitivity()
        rows, columns = aligned(agents=self._slots(AGENT, agents), tasks=self._slots(TASK, tasks))
        costs = np.empty(len(rows), np.int64)
        batches.read_costs(self._store.graph, rows, columns, costs)
        for missing in np.flatnonzero(costs == NO_ARC)[:1]:
            raise ValueError(
                f"there is no arc from agent {self._id(rows[missing])} to task {self._id(columns[missing])}"
            )
        by_row = defaultdict(list)
        for index, row in enumerate(rows.tolist()):
            by_row[row].append(index)
        ends = np.empty((len(rows), 2))
        for row, indices in by_row.items():
            ends[indices] = sensitivity.intervals(row, columns[indices].tolist())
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
        """What-if: on exit, everything done inside is undone, in time proportional to it. Trials nest."""
        with self._lock:
            trial = Trial(self._store, self._registry)
            self._trials.append(trial)
        try:
            yield
        finally:
            # Trials opened inside this one and left open, as by a suspended generator, end with it.
            with self._lock:
                while trial in self._trials:
                    self._trials.pop().roll_back()

    def _add(self, side: int, ids: Array, penalties: Array) -> None:
        self._registry.reserve(len(ids))
        if self._trials:
            self._store.reserve_undo()
        new_slots = self._registry.add(side, ids, penalties)
        if self._trials:
            self._trials[-1].after_adding(new_slots)

    def _remove(self, side: int, ids: ArrayLike) -> None:
        slots = self._slots(side, ids)
        if self._trials:
            self._store.reserve_undo()
            self._trials[-1].before_removing(side, slots)
        else:
            # Their slots outlive the next solve, which must still name them.
            self._removed.append(slots)
        batches.remove_vertices(self._store.graph, slots)

    def _slots(self, side: int, ids: ArrayLike) -> Array:
        return self._registry.slots(side, as_ids(ids, "task ids" if side == TASK else "agent ids"))

    def _id(self, slot: int) -> int:
        return int(self._registry.ids(np.array([slot]))[0])

    def _to_ticks(self, values: Array, sign: int, field: str, remedy: str) -> Array:
        ticks, refused, vanished = self._scale.to_ticks(values, sign)
        if refused >= 0:
            raise ValueError(self._scale.why_refused(field, float(values[refused]), remedy))
        if vanished >= 0 and not self._warned:
            self._warned = True
            advice = f"pass a resolution finer than {self._scale.resolution:g}"
            warnings.warn(f"the {field} {values[vanished]:g} rounds to zero; {advice}", stacklevel=4)
        return ticks

    def _sensitivity(self) -> Sensitivity:
        if self._store.tally["visited"]:
            raise RuntimeError("there are changes since the last solve; call solve() first")
        return Sensitivity(self._store, self._scale)

    def _explain(self, side: int, id: int, limit: int) -> Explanation[int]:
        vertex = int(self._slots(side, [id])[0])
        if self._store.graph.vertices[vertex]["potential"] == BARRED:
            return Explanation("not yet considered")
        return self._sensitivity().explain(vertex, self._id, limit)
