"""Lays a cycle's changes out so that Python can name them with a few bulk operations."""

from typing import Any

from matchstream.solver.core import NOBODY
from matchstream.solver.jit import Array, inline, kernel

from .layout import Ledger

STATES: tuple[Any, ...] = ("tentative", "committed", "unassigned", "removed", "expired")
_UNASSIGNED, _REMOVED, _EXPIRED = 2, 3, 4
COLUMNS = 6
LISTS_PER_REGION = 4
MEMBERS_PER_CHANGE = 6


@inline
def _list_agents(chain: Array, causes_only: bool, members: Array, count: int) -> int:
    """In a chain, each task's `previous` is the `agent` of the one before."""
    head = chain[0]
    if head.previous != NOBODY and (head.previous_touched or not causes_only):
        members[count] = head.previous
        count += 1
    for change in chain:
        if NOBODY != change.agent != head.previous and (change.agent_touched or not causes_only):
            members[count] = change.agent
            count += 1
    return count


@inline
def _list_tasks(chain: Array, causes_only: bool, members: Array, count: int) -> int:
    for change in chain:
        if change.task_touched or not causes_only:
            members[count] = change.task
            count += 1
    return count


@kernel
def outline(ledger: Ledger, changes: Array, columns: Array, members: Array, ends: Array) -> int:
    """Fill `columns` with the fields of the diff's changes, and `members` with the lists of its regions.

    A region's lists are its agents, its tasks, and the causes among each. List n is
    `members[ends[n] : ends[n + 1]]`. Returns the number of lists.
    """
    first = lists = ends[0] = 0
    for index in range(len(changes)):
        change, node = changes[index], ledger.nodes[changes[index].task]
        without_agent = _REMOVED if not node.present else _EXPIRED if node.expired else _UNASSIGNED
        state = without_agent if change.agent == NOBODY else int(change.locked)
        columns[0, index], columns[1, index], columns[2, index] = change.task, change.agent, change.previous
        columns[3, index], columns[4, index], columns[5, index] = change.cost, state, change.region
        if index + 1 == len(changes) or changes[index + 1].region != change.region:
            chain = changes[first : index + 1]
            ends[lists + 1] = _list_agents(chain, False, members, ends[lists])
            ends[lists + 2] = _list_tasks(chain, False, members, ends[lists + 1])
            ends[lists + 3] = _list_agents(chain, True, members, ends[lists + 2])
            ends[lists + 4] = _list_tasks(chain, True, members, ends[lists + 3])
            if ends[lists + 4] == ends[lists + 2]:
                # A resync, or a restart with another switch cost, touches everybody.
                ends[lists + 4] = _list_tasks(chain, False, members, ends[lists + 3])
            first, lists = index + 1, lists + LISTS_PER_REGION
    return lists
