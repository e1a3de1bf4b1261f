"""The commits that wait for an event which they may have overtaken. `_kernels/decisions.py` has the rules."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from matchstream.solver.core import Graph

from ._kernels.batch import ACCEPTED, NEVER
from ._kernels.decisions import retry_commits
from ._kernels.layout import NO_OPERATION, NodeTable
from ._kernels.life import FREE

_MOST_WAITING = 100_000


class Conflict(NamedTuple):
    """This commit has waited in vain."""

    origin: Any
    agent: int
    task: int
    refusal: int


class WaitingCommits:
    """It keeps the origin of each entry of `NodeTable.waiting`, or None if no event has to be refused."""

    def __init__(self) -> None:
        self.origins: list[Any] = []
        self.new_origins: dict[int, Any] = {}
        """These belong to the commits that began to wait in the last cycle, by their operation's index."""
        self.refuse_at = NEVER
        """No waiting commit is refused before this."""

    def retry(self, graph: Graph, table: NodeTable, origin_of: Callable[[int], Any]) -> None:
        """Try them again after a batch. The one that was sent first is tried first."""
        commits = table.waiting[: table.state[0]["waiting"]]
        operations = commits["operation"][len(self.origins) :].tolist()
        self.new_origins = {index: origin_of(index) for index in operations if index != NO_OPERATION}
        self.origins += map(self.new_origins.get, operations)
        retry_commits(graph, table, np.argsort(commits["turn"], kind="stable"))

    def settle(self, table: NodeTable) -> tuple[list[Conflict], bool]:
        """After the cycle, let go of those that wait no longer. Also returns whether there were any."""
        state, lives = table.state[0], table.nodes["life"]
        commits = table.waiting[: state["waiting"]]
        is_open = commits["refusal"] != ACCEPTED
        stays = is_open & (commits["refuse_at"] > state["clock"])
        stays &= (lives[commits["agent"]] != FREE) & (lives[commits["task"]] != FREE)
        stays &= np.cumsum(stays) <= _MOST_WAITING
        conflicts = [
            Conflict(self.origins[index], *commits[["agent", "task", "refusal"]][index].item())
            for index in np.flatnonzero(is_open & ~stays).tolist()
            if self.origins[index] is not None
        ]
        if has_changed := not stays.all():
            are_new = self.new_origins.keys() & commits["operation"][stays].tolist()
            self.new_origins = {index: self.new_origins[index] for index in are_new}
            table.nodes["has_waiting_commit"][commits["agent"]] = False
            table.nodes["has_waiting_commit"][commits["agent"][stays]] = True
            self.origins = [self.origins[index] for index in np.flatnonzero(stays).tolist()]
            state["waiting"] = len(self.origins)
            commits[: len(self.origins)] = commits[stays]
        commits["operation"] = NO_OPERATION
        self.refuse_at = int(commits["refuse_at"][: len(self.origins)].min(initial=NEVER))
        return conflicts, has_changed
