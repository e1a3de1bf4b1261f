"""Orders a region's changes as chains, in which each change's new agent is the next one's previous agent.

An agent that holds several tasks can give up and take several at once, so a region may need several chains.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable

from matchstream.schemas import Change


def changes_by_region(changes: Iterable[Change]) -> dict[int, list[Change]]:
    regions = defaultdict(list)
    for change in changes:
        regions[change.region].append(change)
    return regions


def split_into_chains(changes: list[Change]) -> list[list[Change]]:
    """Every change exactly once: first the paths, then the rings, then the pairs that only changed state."""
    moves = [change for change in changes if change.previous != change.agent]
    taken = Counter(move.agent for move in moves if move.agent is not None)
    first_links = []
    given_up: defaultdict[str | None, deque[Change]] = defaultdict(deque)
    for move in moves:
        # Each task that an agent takes can lead on to one task that it gives up.
        if move.previous is not None and len(given_up[move.previous]) < taken[move.previous]:
            given_up[move.previous].append(move)
        else:
            first_links.append(move)

    def follow(link: Change) -> list[Change]:
        chain = [link]
        while onward := given_up.get(chain[-1].agent):
            chain.append(onward.popleft())
        return chain

    paths = [follow(link) for link in first_links]
    rings = [follow(links.popleft()) for links in given_up.values() if links]
    return paths + rings + [[change] for change in changes if change.previous == change.agent]


def in_chain_order(changes: list[Change]) -> list[Change]:
    """One region's changes, chain after chain."""
    return [link for chain in split_into_chains(changes) for link in chain]
