"""Which number stands for which skill in a market. Only those in use count towards its limit."""

from collections.abc import Callable, Iterable

from ._kernels.batch import MAX_SKILLS
from ._refusals import Refused, check_length


class Skills:
    def __init__(self, max_length: int) -> None:
        self._max_length = max_length
        self._numbers: dict[str, int] = {}
        self.names: dict[int, str] = {}
        self.queued: dict[int, str] = {}
        """The next batch names these."""
        self._are_all_in_use = False
        self.like_a_list: str | None = None
        """This skill was probably meant as several."""

    def numbers_of(self, names: Iterable[str], held: Callable[[], set[int]]) -> list[int]:
        """`held` gives the numbers that the market's nodes have. Raises `Refused`."""
        wanted = dict.fromkeys(names)
        new = [name for name in wanted if name not in self._numbers]
        if new:
            for name in new:
                check_length("the skill", name, self._max_length)
                if any(separator in name for separator in ",;|"):
                    self.like_a_list = name
            if len(self.names) + len(new) > MAX_SKILLS and not self._are_all_in_use:
                self._keep_only(held() | self.queued.keys())
                new = [name for name in wanted if name not in self._numbers]
            if len(self.names) + len(new) > MAX_SKILLS:
                raise Refused(
                    "limit",
                    f"no room for skill {new[-1]!r}: the market would pass its limit of {MAX_SKILLS} "
                    "distinct skills; use arcs or forbid events for what concerns single agents or tasks",
                )
            free = (number for number in range(MAX_SKILLS) if number not in self.names)
            self.put(dict(zip(free, new, strict=False)))
        numbers = [self._numbers[name] for name in wanted]
        self.queued.update(zip(numbers, wanted, strict=True))
        return numbers

    def _keep_only(self, numbers: set[int]) -> None:
        self.names = {number: name for number, name in self.names.items() if number in numbers}
        self._numbers = {name: number for number, name in self.names.items()}
        self._are_all_in_use = True

    def put(self, names: dict[int, str]) -> None:
        """A number or a name that comes again with another meaning has fallen out of use meanwhile."""
        for number, name in names.items():
            if number in self.names:
                del self._numbers[self.names[number]]
            if name in self._numbers:
                del self.names[self._numbers[name]]
            self.names[number], self._numbers[name] = name, number

    def take_queued(self) -> dict[int, str]:
        queued, self.queued, self._are_all_in_use = self.queued, {}, False
        return queued
