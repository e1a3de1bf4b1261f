"""Many arcs at once, so that a large CSV file needs no Python object for each of its rows."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

from matchstream.schemas import Arc, Event, Refusal

from ._numbered import Numbered, Stream


@dataclass
class ArcColumns:
    lines: list[int]
    agents: Sequence[str]
    tasks: Sequence[str]
    costs: list[float | None]
    others: list[Numbered]
    """What else these lines hold, in their order: the new agents and tasks, and the refusals."""
    market: str | None = None

    def __post_init__(self) -> None:
        self.others.sort(key=itemgetter(0))

    def __bool__(self) -> bool:
        return bool(self.lines or self.others)


Item = tuple[int, Event | Refusal] | ArcColumns


def one_by_one(items: Iterable[Item]) -> Stream:
    for item in items:
        if isinstance(item, ArcColumns):
            events = map(partial(Arc, market=item.market), item.agents, item.tasks, item.costs)
            arcs: Iterator[Numbered] = zip(item.lines, events, strict=True)
            yield from heapq.merge(item.others, arcs, key=itemgetter(0))
        else:
            yield item
