"""The latest perturbation regions, as the chains that the live page draws."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from matchstream.schemas import Cause, Change, Diff, Region
from matchstream.worker.chains import in_chain_order

KEPT_CHANGES = 20_000
DRAWN_LINKS = 8


@dataclass(frozen=True)
class Chain:
    market: str
    seq: int
    ts: float
    length: int
    start: int
    """How many links come before those given."""
    links: list[Change]
    cause: Cause


class RecentDiffs:
    """Holds diffs as they are, so that a worker whose page nobody opens does no work on them."""

    def __init__(self) -> None:
        self._diffs: deque[Diff] = deque()
        self._changes = 0

    def add(self, diff: Diff) -> None:
        if diff.full or not diff.changes:  # a resync restates the plan, and would drown out what moved
            return
        self._diffs.append(diff)
        self._changes += len(diff.changes)
        while self._changes > KEPT_CHANGES and len(self._diffs) > 1:
            self._changes -= len(self._diffs.popleft().changes)

    def newest_first(self, market: str | None) -> list[Diff]:
        return [diff for diff in reversed(self._diffs) if market is None or diff.market == market]


def first_chains(diffs: Iterable[Diff], min_length: int, limit: int) -> list[Chain]:
    return list(islice((chain for diff in diffs for chain in _chains(diff, min_length)), limit))


def _chains(diff: Diff, min_length: int) -> Iterator[Chain]:
    regions = [region for region in diff.regions if len(region.tasks) >= min_length]
    if not regions:
        return
    changes_of_region = defaultdict(list)
    for change in diff.changes:
        changes_of_region[change.region].append(change)
    for region in sorted(regions, key=lambda region: -len(region.tasks)):
        yield _around_cause(diff, region, in_chain_order(changes_of_region[region.id]))


def _around_cause(diff: Diff, region: Region, links: list[Change]) -> Chain:
    """Cut a long chain down to the part that holds its first cause."""
    agents, tasks = set(region.cause.agents), set(region.cause.tasks)
    caused = (
        position
        for position, link in enumerate(links)
        if link.task in tasks or link.agent in agents or link.previous in agents
    )
    start = max(0, min(next(caused, 0) - DRAWN_LINKS // 2, len(links) - DRAWN_LINKS))
    drawn = links[start : start + DRAWN_LINKS]
    cause = Cause(
        agents=sorted(agents.intersection(end for link in drawn for end in (link.previous, link.agent))),
        tasks=[link.task for link in drawn if link.task in tasks],
    )
    return Chain(diff.market, diff.seq, diff.ts, len(links), start, drawn, cause)
