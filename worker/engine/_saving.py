"""Writes a market as stored entries."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import cast

import numpy as np

from matchstream.solver.core import LOCKED, MUST_SERVE, NO_POTENTIAL, NOBODY, TASK
from matchstream.solver.jit import Array

from . import _format, _tables
from ._format import Nodes, Origins, Report, Rows, Step, StoredTables, encode, raw
from ._kernels import life
from ._kernels.batch import NO_SLOT, NULL, Batch
from ._kernels.fields import DEFAULTS
from ._kernels.layout import DEFAULT_ROW
from ._kernels.restore import read_rows
from ._market import Market, Times
from ._routes import stored_routes

_ARCS_PER_ENTRY = 250_000
_LEAST_HINTED = 1000
"""A market with fewer slots is solved afresh in a moment."""
_BYTES_PER_HINT = 4 * _tables.HINTS.dtype.itemsize
"""Hints are due after so much journal for each slot, so they add a quarter to it."""
_SCANS_PER_HINT = 2
"""They are also due after a repair with so many scans for each slot, which a restore would have to repeat."""

LIVES = {
    _tables.AWAITED: life.AWAITED,
    _tables.ACTIVE: life.ACTIVE,
    _tables.OVERDUE: life.OVERDUE,
    _tables.EXPIRED: life.EXPIRED,
    _tables.REMOVED: life.REMOVED,
}
"""It maps the stored numbers to the kernels'."""


def journal_entry(
    market: Market,
    times: Times,
    batch: Batch,
    skills: dict[int, str],
    has_locations: bool,
    field_names: dict[str, tuple[str, ...]],
    plan: Array,
    edited_routes: Array,
    traffic: dict[str, Report],
    scanned: int,
) -> bytes:
    new_ids: list[str] = []
    if len(batch.new_slots):
        admitted = market.table.nodes["life"][batch.new_slots] != life.FREE
        batch = batch._replace(
            new_slots=batch.new_slots[admitted], new_are_tasks=batch.new_are_tasks[admitted]
        )
        new_ids = market.ids.names(batch.new_slots)
    named = zip(Batch._fields, cast("tuple[Array, ...]", batch), strict=True)
    arrays = {name: raw(array) for name, array in named if len(array)}
    tasks, agents = raw(plan[0]), raw(plan[1])
    step = Step(
        market.name, market.seq, times, arrays, tasks, agents, new_ids, has_locations, skills, field_names
    )
    # The length comes first because it is much quicker to read.
    if len(market.table.attributes) and (count := market.state["just_in_time"]):
        step.just_in_time = raw(market.table.just_in_time[:count])
    if market.waiting.new_origins:
        step.origins = _grouped(market.waiting.new_origins.items())
    if len(edited_routes):
        step.tables = stored_routes(market, edited_routes)
    step.on_network, step.traffic = market.on_network, traffic
    entry, slots = encode(step), market.store.capacity
    if slots >= _LEAST_HINTED:
        market.unhinted_bytes += len(entry)
        if market.unhinted_bytes >= _BYTES_PER_HINT * slots or scanned >= _SCANS_PER_HINT * slots:
            surpluses = _surpluses(market.store.graph.vertices[: market.ids.slot_count])
            step.tables = step.tables | _tables.HINTS.pack({"surplus": surpluses})
            entry, market.unhinted_bytes = encode(step), 0
    return entry


def snapshot_entries(market: Market) -> Iterator[bytes]:
    slots = np.flatnonzero(market.table.nodes["life"] != life.FREE).astype(np.int32)
    saved, (holders, numbers) = _nodes(market, slots), market.skill_numbers(slots)
    attributes = _attributes(market)
    yield encode(
        Nodes(
            market.name,
            market.seq,
            market.sent_settings,
            market.ids.names(slots),
            _tables.NODES.pack(saved)
            | _tables.SKILLS.pack({"slot": slots[holders], "number": numbers})
            | _locations(market)
            | attributes
            | _waiting(market)
            | stored_routes(market, np.flatnonzero(market.store.graph.vertices["has_route"])),
            {number: market.skills.names[number] for number in np.unique(numbers).tolist()},
            int(market.state["clock"]) if attributes else 0,
            market.on_network,
            market.has_had_time,
            _grouped(enumerate(market.waiting.origins)),
            traffic=market.traffic.reports if market.traffic else {},
        )
    )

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


def _nodes(market: Market, slots: Array) -> dict[str, Array]:
    graph = market.store.graph
    nodes, vertices = market.table.nodes[slots], graph.vertices[slots]
    saved = {name: nodes[name] for name in _tables.AS_IN_NODE} | {"life": np.empty(len(slots), np.uint8)}
    for stored, own in LIVES.items():
        saved["life"][nodes["life"] == own] = stored
    is_task, floors = vertices["side"] == TASK, vertices["floor"]
    saved["slot"], saved["is_task"], saved["arcs"] = slots, is_task, vertices["degree"]
    saved["agent"] = np.where(vertices["published"] == NOBODY, NO_SLOT, vertices["published"])
    saved["committed"] = is_task & (vertices["status"] == LOCKED)
    saved["picked_up"] = graph.details["picked_up"][slots]
    saved["max_tasks"] = graph.details["max_tasks"][slots]
    saved["penalty"] = np.where(is_task & (floors != -MUST_SERVE), -floors, NULL)
    saved["surplus"] = _surpluses(vertices)
    return saved


def _surpluses(vertices: Array) -> Array:
    return np.where(vertices["potential"] == NO_POTENTIAL, 0, vertices["potential"] - vertices["floor"])


def _grouped(origins: Iterable[tuple[int, bytes | None]]) -> Origins:
    """A record can hold many commits, and is stored once."""
    grouped: Origins = {}
    for index, origin in origins:
        if origin is not None:
            grouped.setdefault(origin, []).append(index)
    return grouped


def _attributes(market: Market) -> StoredTables:
    if not len(rows := market.table.attribute_rows):
        return {}
    # Bits are compared, because NaN does not equal itself.
    slots = np.flatnonzero((rows.view(np.int64) != DEFAULT_ROW.view(np.int64)).any(axis=1))
    return _tables.ATTRIBUTES.pack({"slot": slots, **dict(zip(DEFAULTS, rows[slots].T, strict=True))})


def _locations(market: Market) -> StoredTables:
    if not len(locations := market.table.locations):
        return {}
    slots = np.flatnonzero(locations["stamp"] | locations["coordinates"])
    columns = {name: locations[name][slots] for name in _tables.LOCATIONS.names if name != "slot"}
    return _tables.LOCATIONS.pack({"slot": slots, **columns})


def _waiting(market: Market) -> StoredTables:
    commits = market.table.waiting[: len(market.waiting.origins)]
    return _tables.WAITING.pack({name: commits[name] for name in _tables.WAITING.names})
