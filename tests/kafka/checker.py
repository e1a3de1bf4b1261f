"""What a read_committed consumer may rely on, checked on every diff."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field


@dataclass
class Plan:
    diffs: list = field(default_factory=list)
    agents: dict = field(default_factory=dict)
    """By task."""
    held: Counter = field(default_factory=Counter)
    """By agent, how many tasks it has."""
    committed: set = field(default_factory=set)
    expired: set = field(default_factory=set)
    decided_at: dict = field(default_factory=lambda: defaultdict(list))
    """By task, the clock of each diff that committed or expired it."""
    routes: dict = field(default_factory=dict)
    """By agent, the task and the kind of each stop."""
    parts: list = field(default_factory=list)

    @property
    def seq(self):
        return len(self.diffs)


class Checker:
    max_tasks = 1

    def __init__(self):
        self.plans = defaultdict(Plan)
        self.may_unlock = lambda market, task, agent: False
        """Whether the input has ended this commitment."""
        self.may_be_empty = lambda market: False
        """Whether the input has a `sync`."""

    def __getitem__(self, market):
        return self.plans[market]

    def add(self, key, part):
        plan = self.plans[key]
        assert part["market"] == key
        assert (part["seq"], part["part"]) == (plan.seq + 1, len(plan.parts)), f"gap or repeat in {key}"
        plan.parts.append(part)
        if len(plan.parts) == part["parts"]:
            diff = part | {
                name: [item for each in plan.parts for item in each.get(name, ())]
                for name in ("changes", "routes")
            }
            plan.parts = []
            self._apply(plan, diff)

    def _apply(self, plan, diff):
        assert not plan.diffs or diff["ts"] >= plan.diffs[-1]["ts"], "the clock went back"
        is_news = diff["changes"] or diff["routes"] or diff["full"]
        assert is_news or self.may_be_empty(diff["market"]), "an empty diff"
        if plan.diffs and (last := plan.diffs[-1]).get("more"):
            assert (diff["ts"], diff["offsets"]) == (last["ts"], last["offsets"]), (
                "cycles of one clock are torn"
            )
        plan.diffs.append(diff)
        for change in diff["changes"]:
            if diff["full"] and self._is_listed_again(plan, change):
                assert change["previous"] == change["agent"], f"wrong previous in {diff['market']}: {change}"
            else:
                self._check(plan, diff, change)
            self._record(plan, change)
        assert all(plan.held[change["agent"]] <= self.max_tasks for change in diff["changes"])
        assert len(plan.agents) == diff["assigned"]
        self._follow_routes(plan, diff)

    def _follow_routes(self, plan, diff):
        listed = {each["agent"]: [(s["task"], s["kind"]) for s in each["stops"]] for each in diff["routes"]}
        assert not diff["full"] or plan.routes.keys() <= listed.keys(), "a full diff lacks a route"
        plan.routes = {agent: stops for agent, stops in (plan.routes | listed).items() if stops}
        for agent, stops in plan.routes.items():
            for task in {task for task, _ in stops}:
                assert task in plan.committed and plan.agents[task] == agent, f"a stray stop of {task}"
                kinds = [kind for each, kind in stops if each == task]
                assert kinds in (["pickup"], ["dropoff"], ["pickup", "dropoff"]), (
                    f"{task} has the stops {kinds}"
                )

    def _is_listed_again(self, plan, change):
        state = "committed" if change["task"] in plan.committed else "tentative"
        return (change["agent"], change["state"]) == (plan.agents.get(change["task"]), state)

    def _check(self, plan, diff, change):
        task, previous = change["task"], plan.agents.get(change["task"])
        assert change["previous"] == previous, f"wrong previous in {diff['market']}: {change}"
        if task in plan.committed:
            assert self.may_unlock(diff["market"], task, previous), f"a committed pair moved: {change}"
        elif change["state"] == "tentative":
            assert change["agent"] != previous, f"a change that changes nothing: {change}"
        if change["state"] in ("committed", "expired"):
            plan.decided_at[task].append(diff["ts"])

    def _record(self, plan, change):
        task = change["task"]
        if task in plan.agents:
            plan.held[plan.agents.pop(task)] -= 1
        if change["agent"] is not None:
            plan.agents[task] = change["agent"]
            plan.held[change["agent"]] += 1
        for tasks, state in ((plan.committed, "committed"), (plan.expired, "expired")):
            (tasks.add if change["state"] == state else tasks.discard)(task)
