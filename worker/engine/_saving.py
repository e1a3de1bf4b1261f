"""Writes a market as stored entries."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import cast

import numpy as np

from matchstream.solver.core import LOCKED, MUST_SERVE, NO_POTENTIAL, NOBODY, TASK
from matchstream.solver.jit import Array

from . import _format
from ._format import (
    NODE_COLUMNS,
    SAVED_COMMIT,
    SAVED_LOCATION,
    SAVED_NODE,
    SAVED_SKILL,
    SAVED_TIMING,
    Nodes,
    Origins,
    Rows,
    Step,
    encode,
    raw,
)
from ._kernels import life
from ._kernels.batch import NO_SLOT, NULL, Batch
from ._kernels.restore import read_rows
from ._market import Market, Times

_ARCS_PER_ENTRY = 250_000

LIVES = {
    _format.AWAITED: life.AWAITED,
    _format.ACTIVE: life.ACTIVE,
    _format.OVERDUE: life.OVERDUE,
    _format.EXPIRED: life.EXPIRED,
    _format.REMOVED: life.REMOVED,
}
"""From the stored numbers to the kernels'."""


def journal_entry(
    market: Market, times: Times, batch: Batch, skills: dict[int, str], has_locations: bool, plan: Array
) -> bytes:
    new_ids: list[str] = []
    if len(batch.new_slots):
        admitted = market.table.nodes["life"][batch.new_slots] != life.FREE
        batch = batch._replace(
            new_slots=batch.new_slots[admitted], new_are_tasks=batch.new_are_tasks[admitted]
        )
        new_ids = market.ids.names(batch.new_slots)
    arrays = [raw(array) for array in cast(tuple[Array, ...], batch)]
    step = Step(
        market.name, market.seq, times, new_ids, has_locations, skills, arrays, raw(plan[0]), raw(plan[1])
    )
    # The length comes first because it is much quicker to read.
    if len(market.table.timings) and (count := market.state["just_in_time"]):
        step.just_in_time = raw(market.table.just_in_time[:count])
    if market.waiting.new_origins:
        step.origins = _grouped(market.waiting.new_origins.items())
    step.on_network = market.on_network
    return encode(step)


def snapshot_entries(market: Market) -> Iterator[bytes]:
    slots = np.flatnonzero(market.table.nodes["life"] != life.FREE).astype(np.int32)
    saved, (holders, numbers) = _nodes(market, slots), market.skill_numbers(slots)
    skills = np.empty(len(numbers), SAVED_SKILL)
    skills["slot"], skills["number"] = slots[holders], numbers
    skill_names = {number: market.skills.names[number] for number in np.unique(numbers).tolist()}
    nodes = Nodes(
        market.name,
        market.seq,
        market.sent_settings,
        market.ids.names(slots),
        raw(saved),
        raw(_locations(market)),
        skill_names,
        raw(skills),
        on_network=market.on_network,
        columns=_columns(market, slots),
        has_had_time=market.has_had_time,
    )
    if origins := market.waiting.origins:
        commits = market.table.waiting[: len(origins)][list(SAVED_COMMIT.names or ())]
        nodes.waiting, nodes.origins = raw(commits.astype(SAVED_COMMIT)), _grouped(enumerate(origins))
    if len(timings := _timings(market)):
        nodes.timings, nodes.clock = raw(timings), int(market.state["clock"])
    yield encode(nodes)

    has_row = (saved["is_task"] == 0) & (saved["arcs"] > 0)
    agents, most = slots[has_row], saved["arcs"][has_row]
    _, firsts = np.unique(np.cumsum(most) // _ARCS_PER_ENTRY, return_index=True)
    for first, end in pairwise([*firsts.tolist(), len(agents)]):
        lengths = np.empty(end - first, np.int32)
        columns = [np.empty(most[first:end].sum(), kind) for kind in _format.ROW_TYPES]
        if count := read_rows(market.store.graph, agents[first:end], lengths, *columns):
            yield encode(
                Rows(
                    market.name,
                    raw(agents[first:end]),
                    raw(lengths),
                    *(raw(column[:count]) for column in columns),
                )
            )


def _nodes(market: Market, slots: Array) -> Array:
    graph, saved = market.store.graph, np.empty(len(slots), SAVED_NODE)
    nodes, vertices = market.table.nodes[slots], graph.vertices[slots]
    for field in (*_format.TIMES, *_format.RANKS):
        saved[field] = nodes[field]
    for stored, own in LIVES.items():
        saved["life"][nodes["life"] == own] = stored
    is_task, floors, potentials = vertices["side"] == TASK, vertices["floor"], vertices["potential"]
    saved["slot"], saved["is_task"], saved["arcs"] = slots, is_task, vertices["degree"]
    saved["agent"] = np.where(vertices["published"] == NOBODY, NO_SLOT, vertices["published"])
    saved["committed"] = is_task & (vertices["status"] == LOCKED)
    saved["max_tasks"] = graph.details["max_tasks"][slots]
    saved["penalty"] = np.where(is_task & (floors != -MUST_SERVE), -floors, NULL)
    saved["surplus"] = np.where(potentials == NO_POTENTIAL, 0, potentials - floors)
    return saved


def _columns(market: Market, slots: Array) -> dict[str, bytearray]:
    columns = {name: market.table.nodes[name][slots].astype(kind) for name, (kind, _) in NODE_COLUMNS.items()}
    return {name: raw(column) for name, column in columns.items() if (column != NODE_COLUMNS[name][1]).any()}


def _grouped(origins: Iterable[tuple[int, bytes | None]]) -> Origins:
    """A record can hold many commits, and is stored once."""
    grouped: Origins = {}
    for index, origin in origins:
        if origin is not None:
            grouped.setdefault(origin, []).append(index)
    return grouped


def _timings(market: Market) -> Array:
    slots = np.flatnonzero(~np.isnan(market.table.timings).all(axis=1))
    saved = np.empty(len(slots), SAVED_TIMING)
    saved["slot"], saved["reals"] = slots, market.table.timings[slots]
    return saved


def _locations(market: Market) -> Array:
    locations = market.table.locations
    slots = np.flatnonzero(locations["stamp"] | locations["coordinates"])
    saved = np.empty(len(slots), SAVED_LOCATION)
    saved["slot"] = slots
    for field in ("coordinates", "stamp", "first", "second", "extra"):
        saved[field] = locations[field][slots]
    return saved
