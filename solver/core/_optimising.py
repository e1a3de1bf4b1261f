"""The loop of pricing and repair, and the choice between mending the plan and solving afresh."""

import contextlib
from collections.abc import Iterator

import numpy as np

from matchstream.solver.jit import Array, unchecked

from ._kernels.assignment.repair import repair
from ._kernels.cycle.levels import mark_alike, set_places, share_out
from ._kernels.layout.graph import NO_LIMIT, NO_POTENTIAL, OPEN, SERVED, TASK
from ._kernels.layout.sources import PLANE
from ._kernels.layout.tuning import EASY_FIRST, GIVING_UP, LEVELS, NARROW_RANKINGS, TWINS
from ._kernels.sensitivity.cut_off import is_cut_off
from ._levels import Levels
from ._lines import straight_lines
from ._pricing import Pricer, Widths, warm_up_batches
from ._storage import Storage

_repair, _set_places = unchecked(repair), unchecked(set_places)


def optimise(store: Storage) -> None:
    if not store.has_locations:
        _repair(store.graph, True, NO_LIMIT)
        return
    store.prepare_source()
    tally, tuning, pricer = store.tally, store.tuning, Pricer(store)
    (agents, tasks), located = tally["places"].tolist(), int(tally["located"])
    is_large = min(agents, tasks) > 2 * tuning.coarsest and located >= tasks
    if not (is_large and store.source.has_coordinates and store.is_on(LEVELS)):
        _price_and_repair(pricer, may_restart=True)
    elif _is_mostly_new(store, tasks):
        _solve_afresh(pricer, has_old_potentials=False)
    elif _is_newly_located(store, located, min(agents, tasks)):
        _solve_afresh(pricer, has_old_potentials=True)
    else:
        patience = tuning.patience_scans_per_vertex * located if store.is_on(GIVING_UP) else NO_LIMIT
        if not _price_and_repair(pricer, True, patience) and store.takes(GIVING_UP):
            _solve_from_coarse_to_fine(pricer, Levels(store))


def _is_mostly_new(store: Storage, tasks: int) -> bool:
    if store.tally["dirty"] < tasks // 2:
        return False
    vertices = store.graph.vertices
    are_open = vertices["status"] == OPEN
    sides, are_new = vertices["side"][are_open], vertices["potential"][are_open] == NO_POTENTIAL
    return bool(max(are_new[sides == TASK].mean(), are_new.mean()) > store.tuning.afresh_percent / 100)


def _is_newly_located(store: Storage, located: int, rows: int) -> bool:
    """A market that is loaded over several cycles has potentials, but they mislead while it lacks pairs."""
    space, share = store.graph.space, store.tuning.newly_located_percent / 100
    if int(store.tally["visited"]) <= share * located or store.tally["count"][SERVED] >= (1 - share) * rows:
        return False
    unpriced = space.unpriced[: space.state[0]["unpriced"]]
    are_new = (store.graph.vertices["degree"][unpriced] == 0) & ~space.locations["only_moved"][unpriced]
    return bool(np.count_nonzero(are_new) > share * located)


def _solve_afresh(pricer: Pricer, has_old_potentials: bool) -> None:
    store, levels = pricer.store, Levels(pricer.store)
    # Where searches are short anyway, one solve prices fewer vertices than the levels would.
    if levels.look_needless and store.takes(EASY_FIRST):
        if has_old_potentials:
            with _routes_as_places(store):
                _admit(store, levels, np.zeros_like(levels.vertices))
                _admit(store, levels, levels.own_places)
        _price_in_order(store, levels.vertices)
        if _price_and_repair(pricer, True, store.tuning.easy_scans_per_vertex * len(levels.vertices)):
            return
    _solve_from_coarse_to_fine(pricer, levels)


def _price_in_order(store: Storage, vertices: Array) -> None:
    """In the order of a curve through space, each pricing finds in the cache most of what it reads."""
    space, ranks = store.graph.space, np.zeros(store.capacity, np.int64)
    ranks[vertices] = np.arange(len(vertices))
    unpriced = space.unpriced[: space.state[0]["unpriced"]]
    unpriced[:] = unpriced[np.argsort(ranks[unpriced])]


@contextlib.contextmanager
def _routes_as_places(store: Storage) -> Iterator[None]:
    """The levels share out places through `max_tasks`, so inside, an agent with a route has one place."""
    vertices, details = store.graph.vertices, store.graph.details
    routed = np.flatnonzero(vertices["has_route"] & (vertices["status"] == OPEN))
    max_tasks = details["max_tasks"][routed]
    details["max_tasks"][routed], vertices["has_route"][routed] = details["locked"][routed] + 1, False
    yield
    details["max_tasks"][routed], vertices["has_route"][routed] = max_tasks, True


def _admit(store: Storage, levels: Levels, places: Array) -> None:
    """A vertex that gets no place loses its potential."""
    store.reserve_undo(store.estimate_count)
    _set_places(store.graph, levels.vertices, places)


def _solve_from_coarse_to_fine(pricer: Pricer, levels: Levels) -> None:
    store, tuning = pricer.store, pricer.store.tuning
    store.takes(LEVELS)
    with _routes_as_places(store):
        _admit(store, levels, np.zeros_like(levels.vertices))
        for level in range(levels.coarsest, -1, -1):
            _admit(store, levels, levels.places(level))
            narrow = tuning.coarse_width if level else tuning.width, tuning.new_column_width
            is_narrow = store.source.has_cheap_queries and store.takes(NARROW_RANKINGS)
            _price_and_repair(pricer, may_restart=False, widths=narrow if is_narrow else None)
        if len(levels.twins) and store.takes(TWINS):
            share_out(store.graph, levels.twins, levels.leaders, levels.places_of_twins)
            _admit(store, levels, levels.own_places)
            _price_and_repair(pricer, may_restart=False)


def _price_and_repair(
    pricer: Pricer, may_restart: bool, max_scans: int = NO_LIMIT, widths: Widths | None = None
) -> bool:
    """By turns, until pricing finds nothing. False if a repair gave up."""
    store = pricer.store
    width = store.tuning.route_width if store.has_routes else store.tuning.width
    rounds, widths = 0, widths or (width, width)
    while pricer.price_round(rounds, widths) or not rounds:
        if not _repair(store.graph, may_restart, max_scans):
            return False
        rounds += 1
    return True


def warm_up_levels(store: Storage) -> None:
    """Compile the kernels that tiny markets do not reach. It changes nothing in a store without tasks."""
    nobody = np.zeros(0, np.int64)
    _set_places(store.graph, nobody, nobody)
    share_out(store.graph, nobody, nobody, nobody)
    mark_alike(store.graph, nobody, np.zeros(0, bool))
    warm_up_batches(store)
    is_cut_off(store.graph, 0)
    straight_lines(PLANE, np.zeros((0, 2)), np.zeros((0, 2)))
