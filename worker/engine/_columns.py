"""Writes each kind of event as an operation with its cells, words and reals. This is the hot path.

Events have passed the checks of `schemas`, so only what depends on the engine's settings is refused here.
"""

import functools
import math
import struct
from array import array
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from matchstream import schemas
from matchstream.schemas import Agent, Arc, Arcs, Location, Locations, Task
from matchstream.schemas.entries import ends_of, lists_of
from matchstream.schemas.fields import USUAL_TASKS_PER_ROUTE, own_fields
from matchstream.schemas.tables import in_turn
from matchstream.solver.core import AGENT, SIDE_NAMES, TASK, Scale
from matchstream.solver.jit import Array

from ._attributes import check_agent, check_task, named_columns, reader
from ._ids import Id, Ids, as_text
from ._kernels import batch as kinds
from ._kernels.batch import ALWAYS, DEGREES, NEVER, NOWHERE, PLANE
from ._kernels.fields import GROUPS, SETTINGS
from ._networks import check_name
from ._refusals import Refused
from ._settings import EngineSettings
from ._skills import Skills

_operation = struct.Struct(kinds.OPERATION_FORMAT).pack
_one_word = struct.Struct("<q").pack
_two_times = struct.Struct("<qq").pack
_NO_TIMES = _two_times(ALWAYS, NEVER)
_AGENT, _TASK, _LOCATION = GROUPS
_agent_reals, _task_reals, _location_reals = map(reader, GROUPS)
_ATTRIBUTES = {kind: attrgetter(*(field.name for field in own_fields(kind))) for kind in (Agent, Task)}
_NOT_USED = 0
_ROWS = [
    [_operation(0, side, 0, 0, 0, kind) for kind in (kinds.REPLACE, kinds.ROW)] for side in (AGENT, TASK)
]


@functools.lru_cache(256)
def packer(length: int) -> Callable[..., bytes]:
    """It refuses None, which stands for a missing value, and so sends the lot the slow way."""
    return struct.Struct(f"{length}d").pack


def microseconds(milliseconds: float | None, default: int = NEVER) -> int:
    return default if milliseconds is None else round(milliseconds * 1000)


def _repeated(operation: bytes, count: int) -> Array:
    return np.frombuffer(bytearray(operation) * count, kinds.OPERATION)


def _places(count: int, firsts: Any, seconds: Any, extras: Any) -> Array | None:
    """Returns a row of reals for each location, or None if a coordinate is missing."""
    pack, reals = packer(count), np.zeros((count, kinds.LOCATION_REALS))
    try:
        reals[:, 0], reals[:, 1] = np.frombuffer(pack(*firsts or ())), np.frombuffer(pack(*seconds or ()))
    except struct.error:
        return None
    if extras and any(extras):
        reals[:, 2] = np.frombuffer(pack(*[extra or 0.0 for extra in extras]))
    return reals


class Columns:
    def __init__(
        self,
        ids: Ids,
        skills: Skills,
        skills_held: Callable[[], set[int]],
        scale: Scale,
        settings: EngineSettings,
    ) -> None:
        self._settings, self.max_id_length = settings, settings.max_id_length
        self.ids, self.skills, self._skills_held, self.scale = ids, skills, skills_held, scale
        self.values, self.words, self.reals = array("d"), bytearray(), array("d")
        self.named: list[Id] = []
        """These are the latest ids, in the order of `naming.py`. Earlier ones have become `text`."""
        self.text, self.ids_in_text = bytearray(), 0
        self.has_locations = False
        self.field_names: dict[str, tuple[str, ...]] = {}
        """For each type of event, it names the named reals that have been written."""
        self.partition = 0
        """The next decision was sent to this partition."""

    def next(self) -> "Columns":
        """Returns empty ones for the same market."""
        return Columns(self.ids, self.skills, self._skills_held, self.scale, self._settings)

    def pack_ids(self, more: Sequence[Id] = ()) -> None:
        """This is quickest while the ids are still in the processor's cache."""
        for ids in (self.named, more):
            if ids:
                self.text += as_text(ids)
                self.ids_in_text += len(ids)
        self.named.clear()

    # Each of these writes many events and returns their operations without stamps, or else writes nothing.

    def write_lists(self, event: Locations) -> Array | None:
        """Returns None if an entry is nowhere, or if their kinds of coordinates differ."""
        (side, ids), in_degrees = ends_of(event), event.lat is not None
        firsts, seconds = (event.lat, event.lon) if in_degrees else (event.x, event.y)
        if (reals := _places(len(ids), firsts, seconds, event.extra)) is None:
            return None
        if (named := named_columns(_LOCATION, lists_of(event), len(ids))) is not None:
            reals = np.hstack((reals, named))
            self.field_names[_LOCATION.tag] = _LOCATION.names
        return self._locate(SIDE_NAMES.index(side), ids, in_degrees, reals)

    def _locations(self, run: list[Any]) -> Array | None:
        """It returns None when `write_lists` would, and also if one has attributes."""
        if _LOCATION.names and any(map(_location_reals, run)):
            return None
        in_degrees = run[0].lat is not None
        firsts = [p.lat for p in run] if in_degrees else [p.x for p in run]
        seconds = [p.lon for p in run] if in_degrees else [p.y for p in run]
        if (reals := _places(len(run), firsts, seconds, [p.extra for p in run])) is None:
            return None
        sides = np.frombuffer(bytes([p.agent is None for p in run]), np.uint8)
        return self._locate(sides, [p.task if p.agent is None else p.agent for p in run], in_degrees, reals)

    def _locate(self, sides: int | Array, ids: list[Id], in_degrees: bool, reals: Array) -> Array:
        self.reals.frombytes(reals.tobytes())
        self.pack_ids(ids)
        self.has_locations = True
        kind = kinds.LOCATE + (DEGREES if in_degrees else PLANE)
        operations = _repeated(_operation(0, _NOT_USED, 0, 0, reals.shape[1], kind), len(ids))
        operations["vertex"] = sides
        return operations

    def _single_arcs(self, run: list[Arc]) -> Array | None:
        """Returns None if there is a null cost."""
        try:
            costs = packer(len(run))(*[arc.cost for arc in run])
        except struct.error:
            return None
        return self.write_arcs([arc.agent for arc in run], [arc.task for arc in run], costs)

    def _rows(self, run: list[Arcs]) -> Array | None:
        """Returns None if there is a null cost."""
        ids: list[Any] = []
        costs: list[float | None] = []
        for row in run:
            ids.append(row.task if row.agent is None else row.agent)
            ids += row.costs
            costs += row.costs.values()
        try:
            self.values.frombytes(packer(len(costs))(*costs))
        except struct.error:
            return None
        self.pack_ids(ids)
        heads = [_ROWS[row.agent is None][not row.replace] for row in run]
        operations = np.frombuffer(bytearray().join(heads), kinds.OPERATION)
        operations["cells"] = [len(row.costs) for row in run]
        return operations

    def write_arcs(self, agents: Sequence[Id], tasks: Sequence[Id], costs: bytes) -> Array:
        self.pack_ids(in_turn(agents, tasks))
        self.values.frombytes(costs)
        return _repeated(_operation(0, AGENT, 1, 0, 0, kinds.ARC), len(agents))

    def _members(self, run: list[Agent] | list[Task]) -> Array | None:
        """If they differ only in their ids, the first is written as usual, and then repeated."""
        attributes = list(map(_ATTRIBUTES[type(run[0])], run))
        if attributes.count(attributes[0]) < len(run):
            return None
        columns: tuple[Any, ...] = self.values, self.words, self.reals
        written = [(column, len(column)) for column in columns]
        try:
            operation = WRITERS[type(run[0])](self, run[0], 0)
        except Refused:
            return None
        for column, start in written:
            column += column[start:] * (len(run) - 1)
        self.pack_ids([member.id for member in run[1:]])
        return _repeated(operation, len(run))

    # Each of these raises `Refused` before it writes anything, or else returns the event's operation.

    def _arcs(self, event: Arcs, stamp: int) -> bytes:
        side, key, costs = (
            (TASK, event.task, event.costs) if event.agent is None else (AGENT, event.agent, event.costs)
        )
        assert key is not None
        pack = packer(len(costs))
        try:
            values = pack(*costs.values())
        except struct.error:
            null = self.scale.sign * math.inf
            values = pack(*(null if cost is None else cost for cost in costs.values()))
        self.named.append(key)
        self.named += costs
        self.values.frombytes(values)
        return _operation(stamp, side, len(costs), 0, 0, kinds.REPLACE if event.replace else kinds.ROW)

    def _arc(self, event: Arc, stamp: int) -> bytes:
        self.values.append(self.scale.sign * math.inf if event.cost is None else event.cost)
        self.named += event.agent, event.task
        return _operation(stamp, AGENT, 1, 0, 0, kinds.ARC)

    def _agent(self, event: Agent, stamp: int) -> bytes:
        words = _NO_TIMES
        if reals := _agent_reals(event):
            check_agent(event, self.scale)
        if event.available_at is not None or event.expires_at is not None:
            words = _two_times(microseconds(event.available_at, ALWAYS), microseconds(event.expires_at))
        if event.max_tasks is not None or event.skills or event.capacity is not None:
            usual = 1 if event.capacity is None else USUAL_TASKS_PER_ROUTE
            words += self._abilities(usual if event.max_tasks is None else int(event.max_tasks), event.skills)
        self.words += words
        self.named.append(event.id)
        if reals:
            self.reals.extend(reals)
            self.field_names[_AGENT.tag] = _AGENT.names
        return _operation(stamp, AGENT, 0, len(words) // 8, len(reals), kinds.PUT_AGENT)

    def _task(self, event: Task, stamp: int) -> bytes:
        if event.penalty is not None and not abs(event.penalty) <= self.scale.limit:
            remedy = "leave it out for a task that must be served"
            raise Refused("invalid", self.scale.why_refused("penalty", event.penalty, remedy))
        words = _NO_TIMES if event.decide_by is None else _two_times(ALWAYS, microseconds(event.decide_by))
        if reals := _task_reals(event):
            check_task(event, self.scale)
        if event.requires:
            words += self._abilities(1, event.requires)
        self.words += words
        self.values.append(math.inf if event.penalty is None else event.penalty)
        self.named.append(event.id)
        if reals:
            self.reals.extend(reals)
            self.field_names[_TASK.tag] = _TASK.names
        return _operation(stamp, TASK, 1, len(words) // 8, len(reals), kinds.PUT_TASK)

    def _location(self, event: Location, stamp: int) -> bytes:
        side, key = (TASK, event.task) if event.agent is None else (AGENT, event.agent)
        assert key is not None
        if event.lat is not None and event.lon is not None:
            coordinates, place = DEGREES, (event.lat, event.lon, event.extra or 0.0)
        elif event.x is not None and event.y is not None:
            coordinates, place = PLANE, (event.x, event.y, event.extra or 0.0)
        else:
            coordinates, place = NOWHERE, (0.0, 0.0, 0.0)
        self.reals.extend(place)
        self.named.append(key)
        self.has_locations = True
        if reals := _location_reals(event):
            self.reals.extend(reals)
            self.field_names[_LOCATION.tag] = _LOCATION.names
        return _operation(stamp, side, 0, 0, len(place) + len(reals), kinds.LOCATE + coordinates)

    def _market(self, event: schemas.Market, stamp: int) -> bytes:
        try:
            self.scale.switch_ticks(event.switch_cost or 0)
        except ValueError as error:
            raise Refused("invalid", str(error).replace("the switch cost", "switch_cost")) from None
        if network := event.network or "":
            check_name(network, self._settings)
        numbers = (getattr(event, name) for name in SETTINGS.names)
        self.reals.extend(math.nan if number is None else number for number in numbers)
        self.field_names[SETTINGS.tag] = SETTINGS.names
        self.words += array("q", map(ord, network))
        return _operation(stamp, _NOT_USED, 0, len(network), len(SETTINGS.names), kinds.PUT_SETTINGS)

    def _removal(self, event: schemas.AgentRemoved | schemas.TaskRemoved, stamp: int) -> bytes:
        self.named.append(event.id)
        return _operation(
            stamp, AGENT if type(event) is schemas.AgentRemoved else TASK, 0, 0, 0, kinds.REMOVE
        )

    def _forbid(self, event: schemas.Forbid, stamp: int) -> bytes:
        self._name_pair(event)
        return _operation(stamp, TASK, 1, 0, 0, kinds.FORBID)

    def _commit(self, event: schemas.Commit, stamp: int) -> bytes:
        self._name_pair(event)
        self.words += _one_word(self.partition)
        return _operation(stamp, TASK, 1, 1, 0, kinds.COMMIT)

    def _decision(self, event: schemas.Release | schemas.PickedUp, stamp: int) -> bytes:
        self.named.append(event.task)
        self.words += _one_word(self.partition)
        return _operation(
            stamp, TASK, 0, 1, 0, kinds.RELEASE if type(event) is schemas.Release else kinds.PICK_UP
        )

    def _name_pair(self, event: schemas.Commit | schemas.Forbid) -> None:
        self.named += event.task, event.agent
        self.values.append(self.scale.sign * math.inf)

    def _abilities(self, max_tasks: int, skills: list[str] | None) -> bytes:
        if not skills:
            return _one_word(max_tasks)
        numbers = self.skills.numbers_of(skills, self._skills_held)
        return array("q", (max_tasks, *numbers)).tobytes()


WRITERS: dict[type, Callable[[Columns, Any, int], bytes]] = {
    Arcs: Columns._arcs,
    Arc: Columns._arc,
    Agent: Columns._agent,
    Task: Columns._task,
    Location: Columns._location,
    schemas.Market: Columns._market,
    schemas.AgentRemoved: Columns._removal,
    schemas.TaskRemoved: Columns._removal,
    schemas.Commit: Columns._commit,
    schemas.Forbid: Columns._forbid,
    schemas.Release: Columns._decision,
    schemas.PickedUp: Columns._decision,
}
RUN_WRITERS: dict[type, Callable[[Columns, Any], Array | None]] = {
    Arc: Columns._single_arcs,
    Arcs: Columns._rows,
    Location: Columns._locations,
    Agent: Columns._members,
    Task: Columns._members,
}
