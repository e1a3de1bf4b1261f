"""Which events a removal or a replacement has killed, so that topics may interleave in any way.

Each is remembered as a time and a set of ranks. It kills what is earlier than that time, and what has that
very time and comes from a topic in the set. At its own time and in its own topic, it kills only what was read
first. A node has two such marks. Its *cut* is its latest removal or replacement, and applies to arcs. Its
latest removal alone applies to locations and `forbid` events.
"""

from matchstream.solver.jit import inline

from .batch import RANK_BITS
from .layout import NodeTable

_RANKS = 1 << RANK_BITS


@inline
def _rank_bit(stamp: int) -> int:
    return 1 << (stamp & (_RANKS - 1))


@inline
def other_ranks(stamp: int) -> int:
    """Across topics, a removal beats everything of its time."""
    return ((1 << _RANKS) - 1) & ~_rank_bit(stamp)


@inline
def earlier_ranks(stamp: int) -> int:
    return _rank_bit(stamp) - 1


@inline
def _is_killed(stamp: int, time: int, ranks: int) -> bool:
    return stamp >> RANK_BITS < time or (stamp >> RANK_BITS == time and ranks & _rank_bit(stamp) != 0)


@inline
def kills_stored(killer: int, ranks: int, stamp: int) -> bool:
    """Tells whether an event with the stamp `killer` kills one that was read before it."""
    return _is_killed(stamp, killer >> RANK_BITS, ranks | _rank_bit(killer))


@inline
def is_cut(table: NodeTable, vertex: int, stamp: int) -> bool:
    return _is_killed(stamp, table.nodes[vertex].cut_at, table.nodes[vertex].cut_ranks)


@inline
def is_removed(table: NodeTable, vertex: int, stamp: int) -> bool:
    return _is_killed(stamp, table.nodes[vertex].removed_at, table.nodes[vertex].removed_ranks)


@inline
def later_mark(time: int, ranks: int, stamp: int, stamp_ranks: int) -> tuple[int, int]:
    """Returns the time and the ranks of a mark after one more event."""
    if stamp >> RANK_BITS > time:
        return stamp >> RANK_BITS, stamp_ranks
    return time, ranks | (stamp_ranks if stamp >> RANK_BITS == time else 0)
