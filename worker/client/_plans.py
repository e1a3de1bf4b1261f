"""Rebuilds each market's plan from its diffs. No I/O: the diffs may come from anywhere."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from matchstream.schemas import Diff, Stop, join_parts

_new_tuple = tuple.__new__  # A named tuple's own constructor runs in Python.


class Assignment(NamedTuple):
    agent: str
    cost: float | None
    """As last published. A change of cost that moves nobody is not published."""
    committed: bool


class Plan(Mapping[str, Assignment]):
    """One market's assignments by task, as of the diff numbered `seq`.

    After a gap in `seq` or a late start, `complete` is false until a full diff arrives. Until then the plan
    holds only the pairs published since, which are all current.
    """

    def __init__(self, market: str) -> None:
        self.market = market
        self.seq = 0
        self.complete = True
        self.gaps = 0
        """How often `seq` did not rise by exactly 1. A late start is not a gap."""
        self.total_cost = 0.0
        self.ts: float = 0
        """The worker's clock at the last diff, in epoch milliseconds."""
        self._offsets: Mapping[str, int] = {}
        self._assignments: dict[str, Assignment] = {}
        self._tasks_of_agent: dict[str, set[str]] | None = None
        """It is kept up only once somebody has asked for it."""
        self._routes: dict[str, list[Stop]] = {}

    def __getitem__(self, task: str) -> Assignment:
        return self._assignments[task]

    def __iter__(self) -> Iterator[str]:
        return iter(self._assignments)

    def __len__(self) -> int:
        return len(self._assignments)

    def __repr__(self) -> str:
        return f"<Plan market={self.market!r} seq={self.seq} pairs={len(self)} complete={self.complete}>"

    def tasks_of(self, agent: str | int) -> list[str]:
        """The agent's committed tasks and then its tentative ones, each in the order of their ids."""
        if self._tasks_of_agent is None:
            self._tasks_of_agent = {}
            for task, assignment in self._assignments.items():
                self._tasks_of_agent.setdefault(assignment.agent, set()).add(task)
        tasks = self._tasks_of_agent.get(str(agent), ())
        return sorted(tasks, key=lambda task: (not self._assignments[task].committed, task))

    def task_of(self, agent: str | int) -> str | None:
        """The first of `tasks_of`, if there is any."""
        return next(iter(self.tasks_of(agent)), None)

    def route(self, agent: str | int) -> list[Stop]:
        """The stops that the agent has yet to make, in order. Their times are as of its last change."""
        return list(self._routes.get(str(agent), ()))

    def reflects(self, offsets: Mapping[str, int]) -> bool:
        """Whether the plan is complete and accounts for the input up to `Sender.offsets(market)`."""
        return self.complete and self._has_reached(offsets)

    def _has_reached(self, offsets: Mapping[str, int]) -> bool:
        return all(self._offsets.get(topic, 0) >= end for topic, end in offsets.items())

    def _apply(self, diff: Diff) -> None:
        in_sequence = diff.seq == self.seq + 1
        if self.seq and not in_sequence:
            self.gaps += 1
        if diff.full or not in_sequence:
            self._assignments.clear()
            self._tasks_of_agent = None
            self._routes.clear()
            self.complete = diff.full or diff.seq == 1
        assignments, tasks_of_agent = self._assignments, self._tasks_of_agent
        for change in diff.changes:
            task, agent = change.task, change.agent
            ended = assignments.pop(task, None)
            if agent is not None:
                assignments[task] = _new_tuple(Assignment, (agent, change.cost, change.state == "committed"))
            if tasks_of_agent is not None:
                if ended:
                    tasks_of_agent[ended.agent].remove(task)
                    if not tasks_of_agent[ended.agent]:
                        del tasks_of_agent[ended.agent]
                if agent is not None:
                    tasks_of_agent.setdefault(agent, set()).add(task)
        self.seq, self.ts, self.total_cost = diff.seq, diff.ts, diff.total_cost
        for route in diff.routes:
            self._routes[route.agent] = route.stops
            if not route.stops:
                del self._routes[route.agent]
        if not diff.more:  # The input is accounted for only by the last of the cycles that it caused.
            self._offsets = diff.offsets or {}


class Plans(Mapping[str, Plan]):
    """The plan of every market that has published, by market."""

    def __init__(self) -> None:
        self._plans: dict[str, Plan] = {}
        self._parts: dict[str, list[Diff]] = {}

    def __getitem__(self, market: str) -> Plan:
        return self._plans[market]

    def __iter__(self) -> Iterator[str]:
        return iter(self._plans)

    def __len__(self) -> int:
        return len(self._plans)

    def apply(self, part: Diff) -> Diff | None:
        """Take a diff or one part of it. Returns the whole diff once it is applied, and None before that."""
        earlier = self._parts.pop(part.market, [])
        if part.part == 0:
            earlier = []
        elif part.part != len(earlier) or (part.seq, part.parts) != (earlier[0].seq, earlier[0].parts):
            return None  # The rest of a diff whose start was missed. The next diff shows as a gap.
        earlier.append(part)
        if len(earlier) < part.parts:
            self._parts[part.market] = earlier
            return None
        diff = join_parts(earlier)
        if diff.market not in self._plans:
            self._plans[diff.market] = Plan(diff.market)
        self._plans[diff.market]._apply(diff)
        return diff
