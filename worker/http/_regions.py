"""The latest perturbation regions, as the chains that the live page draws."""

import asyncio
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from msgspec.structs import replace

from matchstream.schemas import Cause, Change, Diff
from matchstream.worker.chains import changes_by_region, split_into_chains

KEPT_CHANGES = 20_000
SENT_CHANGES = 1000
SHOWN_REGIONS = 12


@dataclass(frozen=True)
class ChainedRegion:
    market: str
    seq: int
    ts: float
    size: int
    """How many changes it has. The chains hold them all, up to `SENT_CHANGES`."""
    chains: list[list[Change]]
    cause: Cause


class RecentDiffs:
    """Holds diffs as they are, so that a worker whose page nobody opens does not order their changes."""

    def __init__(self) -> None:
        self._diffs: deque[Diff] = deque()
        self._changes = 0
        self._last_read: tuple[object, list[ChainedRegion]] = None, []

    def add(self, diff: Diff) -> None:
        if diff.full:  # the pairs that it only lists again would drown out what moved
            changes = [change for change in diff.changes if not change.unchanged]
            moved = {change.region for change in changes}
            diff = replace(diff, changes=changes, regions=[r for r in diff.regions if r.id in moved])
        if not diff.changes:
            return
        self._diffs.append(diff)
        self._changes += len(diff.changes)
        while self._changes > KEPT_CHANGES and len(self._diffs) > 1:
            self._changes -= len(self._diffs.popleft().changes)

    def newest_first(self, market: str | None) -> list[Diff]:
        return [diff for diff in reversed(self._diffs) if market is None or diff.market == market]

    async def regions(self, market: str | None, min_size: int) -> list[ChainedRegion]:
        """A large diff takes long to order, so the answer is kept until there is a newer one."""
        diffs = self.newest_first(market)
        question = market, min_size, len(diffs), [(diff.market, diff.seq, diff.ts) for diff in diffs[:1]]
        if question != self._last_read[0]:
            self._last_read = question, await asyncio.to_thread(first_regions, diffs, min_size, SHOWN_REGIONS)
        return self._last_read[1]


def first_regions(diffs: Iterable[Diff], min_size: int, limit: int) -> list[ChainedRegion]:
    """Fewer than `limit` if they are large, since the page asks every second."""
    regions: list[ChainedRegion] = []
    changes = 0
    for region in (region for diff in diffs for region in _largest_first(diff, min_size)):
        regions.append(region)
        changes += region.size
        if len(regions) == limit or changes >= SENT_CHANGES:
            break
    return regions


def _largest_first(diff: Diff, min_size: int) -> Iterator[ChainedRegion]:
    regions = [region for region in diff.regions if len(region.tasks) >= min_size]
    changes_of = changes_by_region(diff.changes) if regions else {}
    for region in sorted(regions, key=lambda region: -len(changes_of[region.id])):
        changes = changes_of[region.id]
        if len(changes) >= min_size:
            chains = _cut(sorted(split_into_chains(changes), key=len, reverse=True))
            yield ChainedRegion(
                diff.market, diff.seq, diff.ts, len(changes), chains, _among(chains, region.cause)
            )


def _cut(chains: list[list[Change]]) -> list[list[Change]]:
    kept, room = [], SENT_CHANGES
    for chain in chains:
        if room > 0:
            kept.append(chain[:room])
        room -= len(chain)
    return kept


def _among(chains: list[list[Change]], cause: Cause) -> Cause:
    links = [link for chain in chains for link in chain]
    agents = {agent for link in links for agent in (link.previous, link.agent)}
    tasks = {link.task for link in links}
    return Cause([a for a in cause.agents if a in agents], [t for t in cause.tasks if t in tasks])
