"""The library's face: checks arguments, maps ids to slots, and calls the kernels."""

import contextlib
import copy
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arcs import ArcWriter
from ._arguments import as_ids, as_max_tasks, as_new_ids, as_row
from ._correction import Correction, ReportBuffer
from ._kernels.report import finish
from ._kernels.vertices import UNCHANGED, locate_vertices, remove_vertices
from ._locations import Coordinate, as_locations, check_locations, warn_of_network
from ._questions import Questions
from ._registry import ID_NAMES, Registry
from ._traffic import LiveTraffic
from ._turns import Turns
from ._warnings import SMALLER_COSTS, Warnings
from .core import (
    AGENT,
    MUST_SERVE,
    NO_ARC,
    PENALISED,
    SERVED,
    SIDE_NAMES,
    TASK,
    UNSERVED,
    Explanation,
    Scale,
    Store,
    Trial,
)
from .jit import Array, unchecked
from .network import Network

_finish, _locate_vertices = unchecked(finish), unchecked(locate_vertices)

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
        speed: float | None = None,
        network: Network | None = None,
    ) -> None:
        if not isinstance(network, Network | None):
            raise TypeError(f"network must be what Network.read returns, not {type(network).__name__}")
        if speed is None and network is not None:
            speed = network.median_speed
        self._scale = Scale(resolution, maximize)
        self._store = Store(self._scale, switch_cost, math.inf if reach is None else reach, speed)
        self._store.set_network(network)
        self._traffic = LiveTraffic(network)
        self._registry = Registry(self._store)
        self._removed: list[Array] = []
        self._warnings = Warnings()
        self._arcs = ArcWriter(self._store, self._registry, self._warnings)
        self._questions = Questions(self._store, self._registry, self._warnings)
        self._buffer = ReportBuffer()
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
        limits = np.array([UNCHANGED]) if max_tasks is None else as_max_tasks(max_tasks)
        self._add(AGENT, as_new_ids(ids, "agent ids"), limits, "max_tasks")

    @_exclusive
    def add_tasks(self, ids: ArrayLike, penalty: ArrayLike | None = None) -> None:
        """Add tasks or replace their penalties. With None or inf, a task is served if at all possible."""
        tasks, penalties = as_new_ids(ids, "task ids"), math.inf if penalty is None else penalty
        ticks = self._arcs.to_ticks(penalties, 1, "penalty", "use inf for a task that must be served")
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
        self._arcs.set(agents, tasks, costs)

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
        ticks = self._arcs.cost_ticks(entries.data)
        for side, count in enumerate(entries.shape):
            self._add(side, np.arange(count), np.array([UNCHANGED]), "")
        self._arcs.store(
            self._registry.slots_like(AGENT, entries.row), self._registry.slots_like(TASK, entries.col), ticks
        )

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
        self._arcs.forbid(agents, tasks)

    @_exclusive
    def set_traffic(
        self,
        id: str | int,
        edges: Iterable[Iterable[str | float | None]] | None = None,
        area: Mapping[str, Any] | None = None,
        factor: float | None = None,
        closed: bool = False,
    ) -> None:
        """Change the times of the network's edges, for this solver alone. It replaces what this id last set.

        Each of `edges` is two node ids and the seconds, or None to close it. `area` is a GeoJSON polygon,
        whose edges take `factor` times as long or are `closed`. With neither, the id is cleared.
        """
        self._traffic = self._traffic.after(
            self._warnings, id=id, edges=edges, area=area, factor=factor, closed=closed
        )

    @_exclusive
    def solve(self) -> Correction:
        """Repair the optimum after the changes so far."""
        store, buffer = self._store, self._buffer
        if buffer.capacity != store.capacity:
            buffer = self._buffer = ReportBuffer(store.capacity)
        self._follow_traffic()
        store.optimise()
        length, may_leave_out = _finish(store.graph, self._registry.table, buffer.report)
        while self._removed and not self._turns.trials:
            self._registry.release(self._removed.pop())
        if store.source.faults:
            warn_of_network(store.source.faults, self._warnings)
        if may_leave_out:
            outcome = "a task without a penalty may be left out although it could be served"
            self._warnings.once(
                "sums", f"these costs can add up to 2**61 ticks, so {outcome}; {SMALLER_COSTS}"
            )
        return Correction(buffer.bytes[:length])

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
        self._follow_traffic()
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
        self._follow_traffic()
        return self._questions.intervals(agents, tasks)

    @_exclusive
    def explain_agent(self, id: int, limit: int = 5) -> Explanation[int]:
        """The agent's state, its `limit` best alternatives, and why it has no task if it has none."""
        self._follow_traffic()
        return self._questions.explain(AGENT, id, limit)

    @_exclusive
    def explain_task(self, id: int, limit: int = 5) -> Explanation[int]:
        """The task's state, its `limit` best alternatives, and why it has no agent if it has none."""
        self._follow_traffic()
        return self._questions.explain(TASK, id, limit)

    @contextlib.contextmanager
    def trial(self) -> Iterator[None]:
        """What-if: on exit, everything done inside is undone, in time proportional to it. Trials nest.

        Other threads' calls wait until it ends.
        """
        turns = self._turns
        with turns.lock:
            turns.wait_for_trials()
            entered = turns.enter(Trial(self._store), self._traffic)
        try:
            yield
        finally:
            # Trials opened inside this one and left open, as by a suspended generator, end with it.
            with turns.lock:
                while entered in turns.trials:
                    left = turns.leave()
                    left.trial.roll_back()
                    self._traffic = left.traffic
                    for slots in reversed(left.new_slots):
                        self._registry.release(slots)

    def _follow_traffic(self) -> None:
        if self._traffic.is_new:
            self._traffic = self._traffic.handed_to(self._store)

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
        slots = self._registry.slots(side, as_ids(ids, ID_NAMES[side]))
        if self._turns.trials:
            self._store.reserve_undo(2 * int(self._store.graph.vertices["degree"][slots].sum()))
        else:
            # Their slots outlive the next solve, which must still name them.
            self._removed.append(slots)
        remove_vertices(self._store.graph, slots)

    def _locate(self, side: int, ids: Array, locations: tuple[int, Array, Array, Array]) -> None:
        check_locations(self._store, self._registry, side, ids, locations)
        if not self._store.has_locations:
            self._store.reserve_locations()
        elif not self._store.source.has_coordinates:
            self._arcs.leave_source()
        if self._store.in_trial:
            self._store.reserve_undo(self._store.estimate_count)
        if _locate_vertices(self._store.graph, self._registry.table, side, ids, *locations):
            self._warnings.once(
                "mixed", "some ends have lat and lon, and others x and y; such pairs get no estimate"
            )
