"""Which slot of a market holds which id.

A new id takes a slot as soon as an event names it. The cycle gives the slot back if that event is refused.
"""

import re
import struct
from array import array
from collections.abc import Sequence

from matchstream.solver.core import AGENT, SIDE_NAMES, TASK

from ._refusals import check_length

Id = str | int

_INTEGER = re.compile("0|-?[1-9][0-9]{0,19}")


class Ids:
    def __init__(self, max_length: int) -> None:
        self._max_length = max_length
        self.slots: tuple[dict[Id, int], dict[Id, int]] = ({}, {})
        """By side. An id that came as an integer is here in both forms, so any known id is one look-up."""
        self.by_slot: list[str] = []
        self._free = array("i")
        self._new_slots, self._new_are_tasks = array("i"), array("b")

    def __bool__(self) -> bool:
        return any(self.slots)

    def slot(self, side: int, key: Id) -> int:
        """The id's slot, allotted now if it has none. Raises `Refused`."""
        slots = self.slots[side]
        slot = slots.get(key)
        if slot is None:
            slot = slots[key] = self._allot(side, key) if isinstance(key, str) else self.slot(side, str(key))
        return slot

    def slots_of_pairs(self, agents: Sequence[Id], tasks: Sequence[Id]) -> tuple[bytes, bytes]:
        """As two int32 columns. Raises `Refused`."""
        pack = struct.Struct(f"{len(agents)}i").pack
        try:
            return pack(*map(self.slots[AGENT].__getitem__, agents)), pack(
                *map(self.slots[TASK].__getitem__, tasks)
            )
        except KeyError:
            for agent, task in zip(agents, tasks, strict=True):
                self.slot(AGENT, agent)
                self.slot(TASK, task)
            return self.slots_of_pairs(agents, tasks)

    def _allot(self, side: int, name: str) -> int:
        check_length(f"the {SIDE_NAMES[side]} id", name, self._max_length)
        slot = self._free.pop() if self._free else len(self.by_slot)
        self.put(slot, side, name)
        self._new_slots.append(slot)
        self._new_are_tasks.append(side == TASK)
        return slot

    def put(self, slot: int, side: int, name: str) -> None:
        if slot >= len(self.by_slot):
            self.by_slot += [""] * (slot + 1 - len(self.by_slot))
        self.by_slot[slot] = name
        self.slots[side][name] = slot

    def take_new(self) -> tuple["array[int]", "array[int]"]:
        """The slots allotted since the last call, and whether each is a task's."""
        new = self._new_slots, self._new_are_tasks
        self._new_slots, self._new_are_tasks = array("i"), array("b")
        return new

    def release(self, slot: int, side: int) -> None:
        name, slots = self.by_slot[slot], self.slots[side]
        del slots[name]
        if _INTEGER.fullmatch(name):
            slots.pop(int(name), None)
        self.by_slot[slot] = ""
        self._free.append(slot)

    def set_free(self, slots: list[int]) -> None:
        """After a restore, which puts ids in slots of its own choosing."""
        self._free = array("i", slots)
