"""The loop of pricing and repair, and the choice between mending the plan and solving afresh."""

import numpy as np

from matchstream.solver.jit import Array, unchecked

from ._kernels.assignment.repair import repair
from ._kernels.cycle.levels import mark_alike, set_places, share_out
from ._kernels.layout.graph import NO_LIMIT, NO_POTENTIAL, NOBODY, OPEN, TASK
from ._kernels.layout.sources import PLANE
from ._kernels.layout.tuning import EASY_FIRST, GIVING_UP, LEVELS, NARROW_RANKINGS, TWINS
from ._kernels.pricing.rounds import NEEDS_REPAIR, NEEDS_SPACE, price
from ._kernels.sensitivity.cut_off import is_cut_off
from ._levels import Levels
from ._lines import straight_lines
from ._storage import Storage

_repair, _price, _set_places = unchecked(repair), unchecked(price), unchecked(set_places)
_USUAL_ARCS = 32
"""Space for so many is reserved at each located vertex."""

Widths = tuple[int, int]
"""How many estimates to rank for most vertices, and for newcomers on the larger side."""


def optimise(store: Storage) -> None:
    if not store.has_locations:
        _repair(store.graph, True, NO_LIMIT)
        return
    store.prepare_source()
    tally, tuning = store.tally, store.tuning
    (agents, tasks), located = tally["places"].tolist(), int(tally["located"])
    is_large = min(agents, tasks) > 2 * tuning.coarsest and located >= tasks
    if not (is_large and store.source.has_coordinates and store.is_on(LEVELS)):
        _price_and_repair(store, may_restart=True)
    elif _is_mostly_new(store, tasks):
        _solve_afresh(store)
    else:
        patience = tuning.patience_scans_per_vertex * located if store.is_on(GIVING_UP) else NO_LIMIT
        if not _price_and_repair(store, True, patience) and store.takes(GIVING_UP):
            _solve_from_coarse_to_fine(store, Levels(store))


def _is_mostly_new(store: Storage, tasks: int) -> bool:
    if store.tally["dirty"] < tasks // 2:
        return False
    vertices = store.graph.vertices
    are_open = vertices["status"] == OPEN
    sides, are_new = vertices["side"][are_open], vertices["potential"][are_open] == NO_POTENTIAL
    return bool(max(are_new[sides == TASK].mean(), are_new.mean()) > store.tuning.afresh_percent / 100)


def _solve_afresh(store: Storage) -> None:
    levels = Levels(store)
    # Where searches are short anyway, one solve prices fewer vertices than the levels would.
    if levels.look_needless and store.takes(EASY_FIRST):
        _price_in_order(store, levels.vertices)
        if _price_and_repair(store, True, store.tuning.easy_scans_per_vertex * len(levels.vertices)):
            return
    _solve_from_coarse_to_fine(store, levels)


def _price_in_order(store: Storage, vertices: Array) -> None:
    """In the order of a curve through space, each pricing finds in the cache most of what it reads."""
    space, ranks = store.graph.space, np.zeros(store.capacity, np.int64)
    ranks[vertices] = np.arange(len(vertices))
    unpriced = space.unpriced[: space.state[0]["unpriced"]]
    unpriced[:] = unpriced[np.argsort(ranks[unpriced])]


def _solve_from_coarse_to_fine(store: Storage, levels: Levels) -> None:
    # The levels share out places through `max_tasks`, so for now an agent with a route is one with one place.
    vertices, details = store.graph.vertices, store.graph.details
    routed = np.flatnonzero(vertices["has_route"] & (vertices["status"] == OPEN))
    max_tasks = details["max_tasks"][routed]
    details["max_tasks"][routed], vertices["has_route"][routed] = details["locked"][routed] + 1, False
    _solve_levels(store, levels)
    details["max_tasks"][routed], vertices["has_route"][routed] = max_tasks, True


def _solve_levels(store: Storage, levels: Levels) -> None:
    def admit(places: Array) -> None:
        store.reserve_undo(store.estimate_count)
        _set_places(store.graph, levels.vertices, places)

    tuning = store.tuning
    store.takes(LEVELS)
    admit(np.zeros_like(levels.vertices))
    for level in range(levels.coarsest, -1, -1):
        admit(levels.places(level))
        narrow = tuning.coarse_width if level else tuning.width, tuning.new_column_width
        is_narrow = store.source.has_cheap_queries and store.takes(NARROW_RANKINGS)
        _price_and_repair(store, may_restart=False, widths=narrow if is_narrow else None)
    if len(levels.twins) and store.takes(TWINS):
        share_out(store.graph, levels.twins, levels.leaders, levels.places_of_twins)
        admit(levels.own_places)
        _price_and_repair(store, may_restart=False)


def _price_and_repair(
    store: Storage, may_restart: bool, max_scans: int = NO_LIMIT, widths: Widths | None = None
) -> bool:
    """By turns, until pricing finds nothing. False if a repair gave up."""
    width = store.tuning.route_width if store.has_routes else store.tuning.width
    rounds, widths = 0, widths or (width, width)
    while _price_round(store, rounds, widths) or not rounds:
        if not _repair(store.graph, may_restart, max_scans):
            return False
        rounds += 1
    return True


def _price_round(store: Storage, rounds: int, widths: Widths) -> bool:
    """Store the estimates that could matter. True if the plan then needs a repair."""
    outcome = _price(store.graph, rounds, False, *widths)
    while outcome == NEEDS_SPACE:
        vertices, most = store.graph.vertices, store.tuning.width + store.tuning.samples
        located = np.flatnonzero(vertices["located"])
        # Pricing also asks for space at a task's agents, which may have no location.
        partners = np.concatenate([vertices[field][located] for field in ("published", "mate")])
        arcs = np.maximum(most, _USUAL_ARCS - vertices["degree"][located])
        store.reserve_arcs(located, arcs, partners[partners != NOBODY])
        store.reserve_undo(3 * (store.capacity + most) + int(store.tally["saved_arcs"]))
        outcome = _price(store.graph, rounds, True, *widths)
    return outcome == NEEDS_REPAIR


def warm_up_levels(store: Storage) -> None:
    """Compile the kernels that tiny markets do not reach. It changes nothing in a store without tasks."""
    nobody = np.zeros(0, np.int64)
    _set_places(store.graph, nobody, nobody)
    share_out(store.graph, nobody, nobody, nobody)
    mark_alike(store.graph, nobody, np.zeros(0, bool))
    is_cut_off(store.graph, 0)
    straight_lines(PLANE, np.zeros((0, 2)), np.zeros((0, 2)))
