"""Rebuilds a market from stored entries. Every index is checked first, because the kernels do not."""

import re
from typing import get_args

import msgspec
import numpy as np

from matchstream.solver.core import AGENT, NOBODY, TASK, ops, routes
from matchstream.solver.jit import Array

from . import _format, _migrations, _tables
from ._format import CorruptState, Entry, NewerState, Nodes, Origins, Rows, Step, read_array
from ._kernels import restore
from ._kernels.batch import CONFLICTS, DEGREES, FORBIDDEN, MAX_SKILLS, NEVER, NO_SLOT
from ._kernels.fields import DEFAULTS
from ._kernels.just_in_time import commit_again, resume_time
from ._kernels.layout import DEFAULT_ROW, IS_OF_ROUTES, NO_OPERATION
from ._kernels.life import ACTIVE, FREE, OVERDUE
from ._market import Market, Times
from ._networks import require_network
from ._routes import load_routes
from ._saving import LIVES
from ._stored_batches import read_batch, require_known_kinds

_decoder = msgspec.msgpack.Decoder(Entry)
_TAGS = {kind.__struct_config__.tag for kind in get_args(Entry)}
_UNKNOWN_MEMBER = re.compile("Object contains unknown field `(.*?)`")
# Slots are dense, so one beyond this is damage, and believing it would exhaust the memory.
_MAX_SLOT = 2**28
_NODES_IN_CACHE = 2048  # Each is visited once for every column.
_ARCS_PER_PAIR = 3  # A pair can have a sent arc, a `forbid` and an estimate.


class _Tagged(msgspec.Struct):
    type: str


def decode(entry: bytes) -> Entry:
    """Read an entry of any format as one of the current format. Raises `CorruptState` or `NewerState`."""
    try:
        return _decode(entry)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise CorruptState(f"an entry cannot be decoded: {error}") from None


def _decode(entry: bytes) -> Entry:
    try:
        return _decoder.decode(entry)
    except msgspec.ValidationError as error:
        if unknown := _UNKNOWN_MEMBER.match(str(error)):
            raise NewerState("member", unknown[1]) from None
        if (tag := msgspec.msgpack.decode(entry, type=_Tagged).type) in _TAGS:
            raise
    if (upgraded := _migrations.upgrade(tag, entry)) is None:
        raise NewerState("type of entry", tag)
    return upgraded


def _require(market: Market, holds: object, what: str) -> None:
    if not holds:
        raise CorruptState(f"market {market.name!r}: {what}")


def _are_on_side(market: Market, vertices: Array, side: int) -> bool:
    return restore.are_on_side(market.store.graph, market.table, np.array(vertices, np.int32), side)


def _open(
    market: Market,
    slots: Array,
    are_tasks: Array,
    ids: list[str],
    skills: dict[int, str],
    has_locations: bool,
    times: Times,
) -> None:
    _require(market, len(slots) == len(are_tasks) == len(ids), "ids and slots differ in number")
    if ids:
        lives = market.table.nodes["life"]
        are_distinct = slots.min() >= 0 and slots.max() < _MAX_SLOT and np.diff(np.sort(slots)).all()
        are_free = are_distinct and (lives[slots[slots < len(lives)]] == FREE).all()
        _require(market, are_free and market.ids.put(slots, are_tasks != 0, ids), "an id is stored twice")
    _require(market, all(0 <= number < MAX_SKILLS for number in skills), "a skill is damaged")
    market.skills.put(skills)
    market.reserve(has_locations, skills)
    market.open(slots, are_tasks, times, from_journal=True)


def load_nodes(market: Market, entry: Nodes) -> None:
    _tables.require_known(tables := entry.tables)
    saved, locations = _tables.NODES.unpack(tables), _tables.LOCATIONS.unpack(tables)
    skills, slots = _tables.SKILLS.unpack(tables), saved["slot"].copy()
    is_sound = (saved["life"] < len(LIVES)) & (saved["arcs"] >= 0) & (saved["max_tasks"] >= 0)
    _require(market, (is_sound & (saved["arcs"] <= _ARCS_PER_PAIR * len(saved))).all(), "a node is damaged")
    _open(
        market,
        slots,
        saved["is_task"].astype(np.int8),
        entry.ids,
        entry.skill_names,
        len(locations) > 0,
        Times(entry.clock, 0, 0),
    )

    is_finite = np.isfinite(locations["first"] + locations["second"] + locations["extra"])
    _require(market, (is_finite & (locations["coordinates"] <= DEGREES)).all(), "a location is damaged")
    _require(market, np.isin(skills["number"], list(entry.skill_names)).all(), "a skill has no name")
    _require(market, np.isin(np.r_[locations["slot"], skills["slot"]], slots).all(), "it names an unknown id")
    lives, paired = (
        np.array([LIVES[stored] for stored in range(len(LIVES))])[saved["life"]],
        saved["agent"] != NO_SLOT,
    )
    is_known = _are_on_side(market, slots[paired], TASK) and _are_on_side(
        market, saved["agent"][paired], AGENT
    )
    _require(market, is_known and np.isin(lives[paired], (ACTIVE, OVERDUE)).all(), "a pair is damaged")

    for start in range(0, len(slots), _NODES_IN_CACHE):
        block = slice(start, start + _NODES_IN_CACHE)
        for name in _tables.AS_IN_NODE:
            market.table.nodes[name][slots[block]] = saved[name][block]
    if len(commits := _tables.WAITING.unpack(tables)):
        _load_waiting(market, commits, _by_index(entry.origins))
    if len(attributes := _tables.ATTRIBUTES.unpack(tables)):
        _load_attributes(market, attributes, slots)
    if entry.has_had_time:
        market.note_field_of_time()
    market.was_on_network = entry.on_network
    if entry.traffic:
        market.start_traffic().restore(entry.traffic)
    holders, numbers = skills["slot"].copy(), skills["number"].astype(np.int64)
    fits = restore.write_nodes(market.store.graph, market.table, saved, lives, locations, holders, numbers)
    _require(market, fits, "the two ends of a pair disagree")
    ops.hint_surpluses(market.store.graph, slots, saved["surplus"].copy())
    _require(market, load_routes(market, tables), "a route is damaged")
    market.store.reserve_arcs(slots, saved["arcs"])
    market.pack()


def _load_attributes(market: Market, attributes: Array, slots: Array) -> None:
    rows = np.column_stack([attributes[name] for name in DEFAULTS])
    is_sound = np.isfinite(rows) | (np.isnan(rows) & np.isnan(DEFAULT_ROW))
    _require(market, is_sound.all() and np.isin(attributes["slot"], slots).all(), "an attribute is damaged")
    market.reserve_attributes()
    if (rows.view(np.int64) != DEFAULT_ROW.view(np.int64))[:, IS_OF_ROUTES].any():
        market.reserve_routes()
    market.table.attribute_rows[attributes["slot"]] = rows


def _by_index(origins: Origins) -> dict[int, bytes]:
    return {index: origin for origin, indices in origins.items() for index in indices}


def _load_waiting(market: Market, commits: Array, origins: dict[int, bytes]) -> None:
    agents = commits["agent"][commits["agent"] != commits["task"]]
    is_known = _are_on_side(market, agents, AGENT) and _are_on_side(market, commits["task"], TASK)
    _require(market, is_known and np.isin(commits["refusal"], CONFLICTS).all(), "a waiting commit is damaged")
    market.table = market.table.with_waiting(len(commits))
    market.table.waiting[_tables.WAITING.names] = commits
    market.table.waiting["operation"] = NO_OPERATION
    market.table.nodes["has_waiting_commit"][commits["agent"]] = True
    market.state["waiting"], market.waiting.origins = len(commits), [*map(origins.get, range(len(commits)))]


def load_rows(market: Market, entry: Rows) -> None:
    agents, lengths = read_array(entry.agents, np.int32), read_array(entry.lengths, np.int32)
    columns = list(map(read_array, (entry.tasks, entry.kinds, entry.values, entry.stamps), _format.ROW_TYPES))
    in_step = len(agents) == len(lengths) and all(len(column) == lengths.sum() for column in columns)
    _require(
        market, in_step and (lengths >= 0).all() and (columns[1] <= FORBIDDEN).all(), "its arcs are damaged"
    )
    is_known = _are_on_side(market, agents, AGENT) and _are_on_side(market, columns[0], TASK)
    _require(market, is_known, "an arc names an unknown id")
    fits = restore.write_rows(market.store.graph, agents, lengths, *columns)
    _require(market, fits, "it has more arcs than its snapshot announced")


def load_step(market: Market, entry: Step) -> None:
    """Runs the steps of a cycle, but adopts the recorded plan instead of repairing."""
    _require(
        market, entry.seq - market.seq in (0, 1), f"its journal jumps from seq {market.seq} to {entry.seq}"
    )
    batch, times = read_batch(entry), Times(*entry.times)
    _open(
        market,
        batch.new_slots,
        batch.new_are_tasks,
        entry.new_ids,
        entry.skill_names,
        entry.has_locations,
        times,
    )
    if not (is_sound := restore.is_well_formed(market.store.graph, market.table, batch)):
        require_known_kinds(batch)
    _require(market, is_sound, "a batch is damaged")
    market.apply(batch, NEVER, NEVER, _by_index(entry.origins).get)
    if entry.traffic or market.traffic is not None:
        (traffic := market.start_traffic()).restore(entry.traffic)
        traffic.meet_deadlines(times.clock, times.keep_until)

    tasks, agents = read_array(entry.changed_tasks, np.int32), read_array(entry.their_agents, np.int32)
    is_known = _are_on_side(market, tasks, TASK) and _are_on_side(market, agents[agents != NO_SLOT], AGENT)
    _require(market, is_known and len(tasks) == len(agents), "its plan names an unknown id")
    ops.adopt(market.store.graph, tasks, np.where(agents == NO_SLOT, NOBODY, agents))
    if entry.just_in_time:
        tasks = read_array(entry.just_in_time, np.int32)
        fits = _are_on_side(market, tasks, TASK) and commit_again(market.store.graph, market.table, tasks)
        _require(market, fits, "it commits a task that is not waiting for that")
    market.state["forgets_forbids"] = entry.forgets_forbids
    market.ids.release(market.close().forgotten)
    market.state["forgets_forbids"] = False
    if entry.tables:
        _tables.require_known(entry.tables)
        _require(market, load_routes(market, entry.tables), "a route is damaged")
        if len(hints := _tables.HINTS.unpack(entry.tables)["surplus"][: market.store.capacity]):
            ops.hint_surpluses(market.store.graph, np.arange(len(hints), dtype=np.int32), hints)
    market.seq, market.was_on_network = entry.seq, entry.on_network


def finish(market: Market) -> None:
    """Raises `MissingNetwork`. No entry needs one to be loaded, so only the last that it was on counts."""
    require_network(market.name, market.sent_settings, market.was_on_network, market.engine_settings)
    market.follow_network()
    market.follow_traffic()
    if len(market.table.attributes):
        resume_time(market.store.graph, market.table)
    if market.store.has_routes:
        routes.resume(market.store, market.ids.names)
    market.store.resume()
    market.close()
    market.ids.free_the_rest()
