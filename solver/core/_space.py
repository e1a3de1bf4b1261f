"""Allocates what located vertices need, whatever their source."""

from dataclasses import replace
from typing import Any

import numpy as np

from matchstream.solver.jit import ENTRY, Bundle, resized, scratch

from ._kernels.layout import space as layout
from ._kernels.layout.graph import NOBODY
from ._kernels.layout.matrix import NO_MATRIX
from ._kernels.layout.routes import INSERTION, ROUTING, STOP, Routes
from ._kernels.layout.sources import MOST_HITS, SKILLS_PER_WORD, TIMES, Indexes
from ._kernels.layout.space import Space
from ._kernels.layout.tuning import Tuning
from ._sources.lines import NO_LINES
from ._sources.road_arrays import NO_ROADS
from ._sources.source import Source

_NO_INDEXES = Indexes(NO_LINES, NO_MATRIX, NO_ROADS)
_NO_ROUTES = Routes(*(np.zeros(0, kind) for kind in (STOP, ROUTING, INSERTION, np.int32)))


def indexes_with(source: Source[Any], index: Bundle) -> Indexes:
    only: dict[str, Any] = source.named(index)
    return _NO_INDEXES if index is NO_LINES else replace(_NO_INDEXES, **only)


def _new_space(ranked: int) -> Space:
    return Space(
        state=np.zeros(1, layout.SPACE_STATE),
        locations=np.zeros(0, layout.LOCATION),
        skills=np.zeros((0, 0), np.uint32),
        skill_masks=np.zeros(0, np.int64),
        times=np.zeros(0, TIMES),
        unpriced=np.zeros(0, np.int32),
        indexes=_NO_INDEXES,
        routes=_NO_ROUTES,
        query=np.zeros(1, layout.QUERY),
        quote=np.zeros(1, layout.QUOTE),
        hits=np.zeros(MOST_HITS, np.int32),
        marks=np.zeros(0, np.bool_),
        cheapest=np.zeros(ranked, ENTRY),
        chosen=np.zeros(ranked, np.int32),
    )


NO_SPACE = _new_space(0)
"""Shared by all graphs without locations, and never written to."""


def grown_space(space: Space, capacity: int, skills: int, has_terms: bool, tuning: Tuning) -> Space:
    """With space for that many vertices and distinct skills."""
    rows, words = space.skills.shape
    if capacity == rows and skills <= words * SKILLS_PER_WORD:
        return space
    table = np.zeros((capacity, max(words, -(-skills // SKILLS_PER_WORD))), np.uint32)
    table[:rows, :words] = space.skills
    old, space = space, space if rows else _new_space(tuning.width + tuning.samples)
    space = replace(
        space,
        locations=resized(space.locations, capacity, rows),
        skills=table,
        skill_masks=resized(space.skill_masks, capacity, rows * has_terms),
        times=resized(space.times, capacity, rows * has_terms),
        unpriced=resized(space.unpriced, capacity),
        marks=np.zeros(capacity, np.bool_),
    )
    return with_routes(space, old) if len(old.routes.stops) else space


def with_routes(space: Space, old: Space) -> Space:
    """With a row for each drop-off behind the vertices, and with the routes of a space that was no larger."""
    capacity, before = len(space.marks), len(old.routes.routing)
    locations, stops = resized(space.locations, 2 * capacity), resized(old.routes.stops, 2 * capacity, before)
    locations[capacity:][:before] = old.locations[before:][:before]
    stops[capacity:][:before] = old.routes.stops[before:]
    for links in (stops["next"], stops["published_next"]):
        links[links >= before] += capacity - before
        links[before:capacity] = NOBODY
    routing = resized(old.routes.routing, capacity)
    routes = Routes(stops, routing, np.zeros(1, INSERTION), scratch(capacity + 1, np.int32))
    return replace(space, locations=locations, routes=routes)
