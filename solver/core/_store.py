"""A graph that can be solved and read. A `Solver` has one, as does each market."""

from dataclasses import replace

import numpy as np

from matchstream.solver.jit import CHECKED, Array

from ._kernels.assignment.certificate import FAULTS
from ._kernels.costs.pairs import read_costs
from ._kernels.cycle.restore import leave_to_tasks
from ._kernels.cycle.totals import LOW_BITS, find_fault
from ._kernels.layout.graph import AGENT, NOBODY, OPEN
from ._kernels.layout.sources import SPHERE
from ._kernels.pricing.checks import find_estimate_fault, reindex
from ._levels import Levels
from ._optimising import optimise
from ._space import indexes_with
from ._storage import Storage


class Store(Storage):
    def optimise(self) -> None:
        """Make the matching optimal over every arc, stored or not."""
        if self.in_trial:
            self.reserve_undo()
        optimise(self)
        if CHECKED:
            assert not (fault := self.find_fault()), fault

    def resume(self) -> None:
        """After a restore, and before the first `optimise`. It lets that check the plan in one pass."""
        agents, tasks = self.tally["places"].tolist()
        # Pricing stores some estimates for each task, which is a waste where few tasks can be served.
        if not self.tally["located"] or self.has_routes or tasks > 2 * agents:
            return
        self.prepare_source()
        if tasks > 2 * self.tuning.coarsest:
            vertices = Levels(self).vertices  # Their order keeps what pricing reads in the cache.
        else:
            vertices = np.flatnonzero(self.graph.vertices["status"] == OPEN)
        leave_to_tasks(self.graph, vertices)

    def costs(self, agents: Array, tasks: Array) -> Array:
        """Of each pair, in ticks, whether or not its arc is stored."""
        costs = np.empty(len(agents), np.int64)
        read_costs(self.graph, agents, tasks, costs)
        return costs

    def arcs_of(self, vertex: int) -> Array:
        state = self.graph.vertices[vertex]
        pool: Array = self.graph.halves[state["side"]]
        return pool[state["start"] :][: state["degree"]]

    def tasks_of(self, agent: int) -> list[int]:
        """The agent's committed tasks, and then its mates."""
        state, details, tasks = self.graph.vertices[agent], self.graph.details, []
        for task, is_list in ((details[agent]["first_locked"], True), (state["mate"], state["several"])):
            while task != NOBODY:
                tasks.append(int(task))
                task = details[task]["next"] if is_list else NOBODY
        return tasks

    def count(self, counted: int) -> int:
        return int(self.tally["count"][counted])

    def uses(self, shortcut: int) -> int:
        """How often the shortcut has been taken, in trials too."""
        return int(self.tally["uses"][shortcut])

    def total(self, counted: int) -> int:
        return (int(self.tally["sum_high"][counted]) << LOW_BITS) + int(self.tally["sum_low"][counted])

    @property
    def has_degrees(self) -> bool:
        """Whether any vertex is located on the globe."""
        return bool(self.graph.space.state[0]["by_geometry"][SPHERE])

    def find_fault(self) -> tuple[int, str] | None:
        """The first vertex at which the certificate fails, and how."""
        graph = self.graph
        vertex, fault = find_fault(graph)
        if self.has_locations and not fault:
            # An index of its own, so that neither the guards nor their upkeep is taken on trust.
            locations, agents = graph.space.locations.copy(), graph.vertices["side"] == AGENT
            locations["guard"][: self.capacity], locations["stale"] = graph.vertices["potential"], False
            indexes = indexes_with(self.source, self.source.empty_index())
            graph = replace(graph, space=replace(graph.space, locations=locations, indexes=indexes))
            reindex(graph, np.flatnonzero(agents & graph.vertices["located"]).astype(np.int32))
            vertex, fault = find_estimate_fault(graph)
        return (vertex, FAULTS[fault]) if fault else None
