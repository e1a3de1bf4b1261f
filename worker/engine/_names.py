"""Which slot of a market holds which id."""

from array import array

from matchstream.schemas import Refusal

from ._settings import EngineSettings

SIDE_NAMES = ("agent", "task")


class Refused(Exception):
    def __init__(self, refusal: Refusal) -> None:
        self.refusal = refusal


def check_length(what: str, name: str, settings: EngineSettings) -> None:
    if len(name) > settings.max_id_length:
        limit = f"the limit is {settings.max_id_length} (--max-id-length)"
        raise Refused(Refusal("limit", f"{what} {name[:40]!r}… has {len(name)} characters; {limit}"))


class Slots(dict[str | int, int]):
    """One side's ids. Looking up a new one gives it a slot, so a known one costs a bare dictionary read."""

    __slots__ = ("_names", "_side")

    def __init__(self, names: "Names", side: int) -> None:
        self._names, self._side = names, side

    def __missing__(self, key: str | int) -> int:
        return self._names.allot(self._side, key) if isinstance(key, str) else self[str(key)]


class Names:
    def __init__(self, settings: EngineSettings) -> None:
        self._settings = settings
        self.slots = (Slots(self, 0), Slots(self, 1))
        self.by_slot: list[str] = []
        self._free = array("i")
        self._new_slots, self._new_sides = array("i"), array("b")

    def __len__(self) -> int:
        return len(self.slots[0]) + len(self.slots[1])

    def allot(self, side: int, name: str) -> int:
        check_length(f"the {SIDE_NAMES[side]} id", name, self._settings)
        if len(self) >= self._settings.max_ids:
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

    def take_new(self) -> tuple["array[int]", "array[int]"]:
        """The slots allotted since the last call, and their sides."""
        new = self._new_slots, self._new_sides
        self._new_slots, self._new_sides = array("i"), array("b")
        return new

    def release(self, slot: int, side: int) -> None:
        del self.slots[side][self.by_slot[slot]]
        self.by_slot[slot] = ""
        self._free.append(slot)

    def set_free(self, slots: list[int]) -> None:
        """After a restore, which puts names in slots of its own choosing."""
        self._free = array("i", slots)
