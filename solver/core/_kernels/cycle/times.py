"""Changes to the times that estimates depend on, and to the time itself. A trial does not undo them.

Times are in epoch microseconds. An agent is available from its start time.
"""

from matchstream.solver.jit import helper, inline

from ..costs.terms import start_using_terms
from ..layout.graph import AGENT, EARLIEST, LATEST, NOBODY, TASK, Graph
from .locations import all_estimates_changed, estimates_changed


@inline
def _last_limit(graph: Graph, vertex: int) -> int:
    """EARLIEST if it has none."""
    own = int(graph.space.times[vertex].limit)
    at_dropoff = int(graph.space.routes.routing[vertex].deliver_by) if graph.tally[0].has_routes else LATEST
    return max(EARLIEST if own == LATEST else own, EARLIEST if at_dropoff == LATEST else at_dropoff)


@inline
def _note_times(graph: Graph, vertex: int) -> None:
    state, times = graph.space.state[0], graph.space.times[vertex]
    start = times.start_time if graph.vertices[vertex].side == AGENT else times.last_ready_at
    state.last_start = max(state.last_start, start)
    state.last_limit = max(state.last_limit, _last_limit(graph, vertex))
    state.has_delay_costs |= times.delay_cost > 0


@inline
def start_time_changed(graph: Graph, vertex: int) -> None:
    if graph.tally[0].has_terms:
        graph.space.times[vertex].start_time = graph.details[vertex].start_time
        _note_times(graph, vertex)
        estimates_changed(graph, vertex)


@helper
def _set_times(
    graph: Graph, vertex: int, limit: int, speed_factor: float, ready_at: int, duration: float, delay: float
) -> None:
    new = limit, speed_factor, ready_at, duration, delay
    if not graph.tally[0].has_terms and new == (LATEST, 1.0, EARLIEST, 0.0, 0.0):
        return
    start_using_terms(graph)
    times, state = graph.space.times[vertex], graph.space.state[0]
    if new != (times.limit, times.speed_factor, times.last_ready_at, times.duration, times.delay_cost):
        times.limit, times.speed_factor, times.last_ready_at, times.duration, times.delay_cost = new
        if graph.tally[0].has_routes and speed_factor > max(state.top_speed_factor, 1.0):
            all_estimates_changed(graph)  # The bounds of tasks with a drop-off assumed slower agents.
        times.first_ready_at, state.top_speed_factor = ready_at, max(state.top_speed_factor, speed_factor)
        _note_times(graph, vertex)
        estimates_changed(graph, vertex)


@inline
def set_agent_times(graph: Graph, agent: int, finish_by: int, speed_factor: float) -> None:
    """LATEST and 1 are the defaults. Any others need `Store.reserve_locations`."""
    _set_times(graph, agent, finish_by, speed_factor, EARLIEST, 0.0, 0.0)


@inline
def set_task_times(
    graph: Graph, task: int, ready_at: int, arrive_by: int, duration: float, delay_cost: float
) -> None:
    """EARLIEST, LATEST, 0 and 0 are the defaults. Any others need `Store.reserve_locations`."""
    _set_times(graph, task, arrive_by, 1.0, ready_at, duration, delay_cost)


@helper
def set_delivery(graph: Graph, task: int, deliver_by: int, dropoff_duration: float, load: float) -> None:
    """LATEST, 0 and 1 are the defaults. Needs `Store.reserve_routes`."""
    routing, new = graph.space.routes.routing[task], (deliver_by, dropoff_duration, load)
    if new != (routing.deliver_by, routing.dropoff_duration, routing.load):
        routing.deliver_by, routing.dropoff_duration, routing.load = new
        _note_times(graph, task)
        estimates_changed(graph, task)


@inline
def _changes_after(graph: Graph, time: int) -> bool:
    if not graph.tally[0].has_terms:
        return False
    state = graph.space.state[0]
    has_waits = state.has_delay_costs and state.last_start > time
    return bool(state.last_limit >= time or has_waits or state.stops_in_routes > 0)


@inline
def time_matters(graph: Graph) -> bool:
    """Whether a later `now` could change the plan."""
    tally = graph.tally[0]
    return bool(tally.places[AGENT] > 0 and tally.places[TASK] > 0 and _changes_after(graph, tally.now))


@helper
def set_now(graph: Graph, now: int) -> None:
    tally = graph.tally[0]
    before, tally.now = tally.now, now
    if now < before and tally.has_terms:
        all_estimates_changed(graph)
    elif now == before or not _changes_after(graph, before):
        return
    state, is_anyone_busy = graph.space.state[0], tally.latest_start > before
    state.last_start, state.last_limit, state.has_delay_costs = EARLIEST, EARLIEST, False
    for vertex in range(tally.vertices):
        times = graph.space.times[vertex]
        _note_times(graph, vertex)
        # A delay stays the same once both of its ends are ready.
        has_new_delays = times.delay_cost > 0 and (is_anyone_busy or times.last_ready_at > before)
        has_stops = graph.vertices[vertex].has_route and graph.space.routes.stops[vertex].next != NOBODY
        if graph.vertices[vertex].located and (
            has_new_delays or has_stops or before <= _last_limit(graph, vertex)
        ):
            estimates_changed(graph, vertex)
