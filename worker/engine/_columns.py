"""Writes each kind of event as an operation with its cells, words and reals. This is the hot path.

Events have passed the checks of `schemas`, so only what depends on the engine's settings is refused here.
"""

import functools
import math
import struct
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from matchstream import schemas
from matchstream.schemas import Agent, Arc, Arcs, Location, Task
from matchstream.schemas.fields import USUAL_TASKS_PER_ROUTE
from matchstream.solver.core import AGENT, TASK, Scale
from matchstream.solver.jit import Array

from ._attributes import check_agent, check_task, reader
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
_NOT_USED = 0


@functools.lru_cache(256)
def packer(length: int) -> Callable[..., bytes]:
    """It refuses None, which stands for a missing value, and so sends the lot the slow way."""
    return struct.Struct(f"{length}d").pack


def microseconds(milliseconds: float | None, default: int = NEVER) -> int:
    return default if milliseconds is None else round(milliseconds * 1000)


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

    def pack_ids(self) -> None:
        """This is quickest while the ids are still in the processor's cache."""
        self.text += as_text(self.named)
        self.ids_in_text += len(self.named)
        self.named.clear()

    def name_pairs(self, agents: Sequence[Id], tasks: Sequence[Id]) -> None:
        both = [*agents, *tasks]
        both[0::2], both[1::2] = agents, tasks
        self.named += both

    # Each of these writes a run of events and returns their kind and their sides, or else writes nothing.

    def write_arcs(self, arcs: list[Arc]) -> tuple[int, int | Array] | None:
        """Returns None if there is a null cost."""
        try:
            self.values.frombytes(packer(len(arcs))(*[arc.cost for arc in arcs]))
        except struct.error:
            return None
        self.name_pairs([arc.agent for arc in arcs], [arc.task for arc in arcs])
        return kinds.ARC, AGENT

    def write_locations(self, locations: list[Any]) -> tuple[int, int | Array] | None:
        """Returns None if one is nowhere or has attributes, or if their kinds of coordinates differ."""
        if _LOCATION.names and any(map(_location_reals, locations)):
            return None
        pack, in_degrees = packer(len(locations)), locations[0].lat is not None
        try:
            firsts = pack(*([p.lat for p in locations] if in_degrees else [p.x for p in locations]))
            seconds = pack(*([p.lon for p in locations] if in_degrees else [p.y for p in locations]))
        except struct.error:
            return None
        extras = pack(*[p.extra or 0.0 for p in locations])
        self.reals.frombytes(np.frombuffer(firsts + seconds + extras).reshape(3, -1).T.tobytes())
        self.named += [p.task if p.agent is None else p.agent for p in locations]
        self.has_locations = True
        are_tasks = np.frombuffer(bytes([p.agent is None for p in locations]), np.uint8)
        return kinds.LOCATE + (DEGREES if in_degrees else PLANE), are_tasks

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
