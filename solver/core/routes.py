"""A store's routes, as its owner keeps, reads and restores them. They need `Store.reserve_routes`.

A cycle calls `update` after its changes and again after any commitments of its own, and then `publish`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from matchstream.solver.jit import Array, as_kernel_array, unchecked

from ._kernels.costs.timetables import write_timetables
from ._kernels.cycle import routes as kernels
from ._kernels.layout.graph import LOCKED, NOBODY, TASK
from ._kernels.layout.routes import STOP
from ._kernels.layout.sources import NOWHERE
from ._store import Store

_update, _add_missing_stops = unchecked(kernels.update_routes), unchecked(kernels.add_missing_stops)
_publish, _list_stops = unchecked(kernels.publish_routes), unchecked(kernels.list_stops)


class Stops(NamedTuple):
    """The stops of some agents, one route after another."""

    lengths: Array
    tasks: Array
    are_dropoffs: Array
    arrivals: Array
    """In seconds from now, or inf if there is no way."""


class Timetable(NamedTuple):
    """The stops of some agents, one route after another, with their times in seconds from `now`."""

    now: int
    lengths: Array
    tasks: Array
    are_dropoffs: Array
    stops: Array

    @property
    def travel(self) -> float:
        return float(np.maximum(self.stops["leg"], 0).sum())


def update(store: Store, names: Callable[[Array], list[Any]]) -> None:
    """Drop the stops that are no longer due, and add those that are missing in the order of their `names`."""
    store.prepare_source()
    if count := _update(store.graph):
        tasks = store.graph.space.routes.listed[:count]
        _add_missing_stops(store.graph, tasks[sorted(range(count), key=names(tasks).__getitem__)])


def publish(store: Store) -> tuple[Array, Array]:
    """Returns the agents whose routes this cycle edited, and those of them whose stops have changed."""
    routes = store.graph.space.routes
    edited = routes.listed[: _publish(store.graph)].copy()
    return edited, edited[routes.routing["has_changed"][edited]]


def touch(store: Store, agents: Array) -> None:
    """Name them as causes of the next cycle's changes."""
    kernels.touch_all(store.graph, agents)


def agents_with_stops(store: Store) -> Array:
    agents = np.flatnonzero(store.graph.vertices["has_route"]).astype(np.int32)
    found: Array = agents[store.graph.space.routes.stops["next"][agents] != NOBODY]
    return found


def stops_of(store: Store, agents: Array) -> Stops:
    graph, lengths = store.graph, np.empty(len(agents), np.int32)
    listed = np.empty(2 * graph.details["locked"][agents].sum(), np.int32)
    listed = listed[: _list_stops(graph, as_kernel_array(agents, np.int32), lengths, listed)]
    are_dropoffs, tasks = np.divmod(listed, store.capacity)
    return Stops(lengths, tasks, are_dropoffs, graph.space.routes.stops["arrival"][listed])


def timetable(store: Store, agents: ArrayLike, tasks: ArrayLike, now: int) -> Timetable:
    """From `now` if that is later than the store's. `write_timetables` says what becomes of the tasks."""
    agents, tasks = (np.array(slots, np.int32, ndmin=1) for slots in np.broadcast_arrays(agents, tasks))
    most, lengths = 2 * int(store.graph.details["locked"][agents].sum() + len(agents)), np.empty_like(agents)
    listed, stops = np.empty(most, np.int32), np.empty(most, STOP)
    count = write_timetables(store.graph, agents, tasks, now, lengths, listed, stops)
    are_dropoffs, owners = np.divmod(listed[:count], store.capacity)
    return Timetable(max(now, int(store.tally["now"])), lengths, owners, are_dropoffs, stops[:count])


def has_dropoff(store: Store, task: int) -> bool:
    return store.has_routes and bool(
        store.graph.space.locations[store.capacity + task]["geometry"] != NOWHERE
    )


def is_scheduled(store: Store, agent: int, task: int) -> bool:
    """Whether the agent has a route or the task a drop-off, and both have a location."""
    one, other = store.graph.vertices[agent], store.graph.vertices[task]
    return bool((one["has_route"] or has_dropoff(store, task)) and one["located"] and other["located"])


def is_all_on_network(store: Store, agent: int, task: int) -> bool:
    """Whether the store has a network, on which the agent's stops and the task's drop-off all stand."""
    if store.network is None:
        return False
    own = stops_of(store, np.array([agent]))
    stops = np.append(own.tasks + store.capacity * own.are_dropoffs, store.capacity + task)
    stops = stops[store.graph.space.locations["geometry"][stops] != NOWHERE]
    return bool((store.graph.space.indexes.roads.labelling.ends["approach"][stops] < np.inf).all())


def has_joined(store: Store, task: int) -> bool:
    """Whether it is committed to an agent with a route."""
    vertices = store.graph.vertices
    return bool(vertices[task]["status"] == LOCKED and vertices[vertices[task]["mate"]]["has_route"])


def joined_costs(store: Store, agents: Array) -> tuple[Array, Array]:
    """Returns the committed tasks of these agents, and the cost in ticks at which each joined its route."""
    graph, agents = store.graph, as_kernel_array(agents, np.int32)
    tasks = np.empty(graph.details["locked"][agents].sum(), np.int32)
    kernels.list_committed(graph, agents, tasks)
    return tasks, graph.space.routes.routing["joined_cost"][tasks]


def restore(store: Store, joined: Array, costs: Array, tasks: Array, are_dropoffs: Array) -> bool:
    """Take what `joined_costs` and `stops_of` gave. Returns False unless it fits the commitments."""
    named = np.concatenate((joined, tasks))
    if not (store.has_routes and ((named >= 0) & (named < store.capacity)).all()):
        return False
    states = store.graph.vertices[named]
    if not ((states["side"] == TASK) & (states["status"] == LOCKED)).all():
        return False
    stops = (tasks + store.capacity * (are_dropoffs != 0)).astype(np.int32)
    return kernels.restore_routes(store.graph, joined.astype(np.int32), costs.astype(np.int64), stops)


def resume(store: Store, names: Callable[[Array], list[Any]]) -> None:
    """End a restore, which has worked out no schedule."""
    kernels.outdate_all(store.graph)
    update(store, names)
