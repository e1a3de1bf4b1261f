"""Which slot of a market holds which id."""

import re
import struct
from array import array
from collections.abc import Sequence

from matchstream.schemas import Refusal
from matchstream.solver.core import SIDE_NAMES

from ._settings import EngineSettings

_INTEGER = re.compile("0|-?[1-9][0-9]{0,19}")


class Refused(Exception):
    def __init__(self, refusal: Refusal) -> None:
        self.refusal = refusal


def check_length(what: str, name: str, settings: EngineSettings) -> None:
    if len(name) > settings.max_id_length:
        limit = f"the limit is {settings.max_id_length} (--max-id-length)"
        raise Refused(Refusal("limit", f"{what} {name[:40]!r}… has {len(name)} characters; {limit}"))


class Names:
    def __init__(self, settings: EngineSettings) -> None:
        self._settings = settings
        self.slots: tuple[dict[str | int, int], dict[str | int, int]] = ({}, {})
        """By side. An id that came as an integer is here in both forms, so any known id is one look-up."""
        self.by_slot: list[str] = []
        self._count = 0
        self._free = array("i")
        self._new_slots, self._new_sides = array("i"), array("b")

    def __len__(self) -> int:
        return self._count

    def slot(self, side: int, key: str | int) -> int:
        """The id's slot, allotted now if it has none. Raises `Refused`."""
        slots = self.slots[side]
        slot = slots.get(key)
        if slot is None:
            slot = slots[key] = self._allot(side, key) if isinstance(key, str) else self.slot(side, str(key))
        return slot

    def slots_of_pairs(self, agents: Sequence[str | int], tasks: Sequence[str | int]) -> tuple[bytes, bytes]:
        """As two int32 columns. Raises `Refused`."""
        pack = struct.Struct(f"{len(agents)}i").pack
        try:
            return pack(*map(self.slots[0].__getitem__, agents)), pack(*map(self.slots[1].__getitem__, tasks))
        except KeyError:
            for agent, task in zip(agents, tasks, strict=True):
                self.slot(0, agent)
                self.slot(1, task)
            return self.slots_of_pairs(agents, tasks)

    def _allot(self, side: int, name: str) -> int:
        check_length(f"the {SIDE_NAMES[side]} id", name, self._settings)
        if self._count >= self._settings.max_ids:
            limit = f"its limit of {self._settings.max_ids} agents and tasks (--max-ids)"
            raise Refused(
                Refusal("limit", f"no room for {SIDE_NAMES[side]} {name!r}: the market is at {limit}")
            )
        slot = self._free.pop() if self._free else len(self.by_slot)
        self.put(slot, side, name)
        self._new_slots.append(slot)
        self._new_sides.append(side)
        return slot

    def put(self, slot: int, side: int, name: str) -> None:
        if slot >= len(self.by_slot):
            self.by_slot += [""] * (slot + 1 - len(self.by_slot))
        self.by_slot[slot] = name
        self.slots[side][name] = slot
        self._count += 1

    def take_new(self) -> tuple["array[int]", "array[int]"]:
        """The slots allotted since the last call, and their sides."""
        new = self._new_slots, self._new_sides
        self._new_slots, self._new_sides = array("i"), array("b")
        return new

    def release(self, slot: int, side: int) -> None:
        name, slots = self.by_slot[slot], self.slots[side]
        del slots[name]
        if _INTEGER.fullmatch(name):
            slots.pop(int(name), None)
        self.by_slot[slot] = ""
        self._count -= 1
        self._free.append(slot)

    def set_free(self, slots: list[int]) -> None:
        """After a restore, which puts names in slots of its own choosing."""
        self._free = array("i", slots)
