import random
from collections import Counter, defaultdict
from typing import get_args

from matchstream.worker.engine._results import Rule

from .brute_force import Problem
from .driver import Driver
from .insertions import Driving, route_of, stops_of
from .streams import Stream

RULES_OF_ROUTES = "capacity", "deliver_by"


def check_insertions(problem, diffs, routes, events, seen):
    """Follows the published `routes`. A task that joins one must take its cheapest insertion."""
    kinds = {kind for kind, *_, market, _ in events if market == problem.name}
    for diff in diffs:
        for route in diff.routes:
            old, new = routes.get(route.agent, []), [(stop.task, stop.kind) for stop in route.stops]
            routes[route.agent], joined = new, {task for task, _ in set(new) - set(old)}
            assert old != new or diff.full
            if not new:
                continue
            problem.check_arrivals(agent := problem.agents[route.agent], route.stops)
            # After a commitment has ended, a task's stops may have left and joined again unseen.
            if len(joined) == 1 and not kinds & {"release", "task_removed", "agent_removed"}:
                task, kept = problem.tasks[joined.pop()], [stop for stop in old if stop in new]
                missing = [stop for stop in stops_of(task) if stop in new and stop not in kept]
                best = missing[0][1] == "pickup" and Driving(problem, agent).cheapest(kept, task)
                assert new == (best[0] if best else kept + missing)
                seen["inserted between stops"] += new != kept + missing
    assert {id: route_of(agent) for id, agent in problem.agents.items() if agent.route} == {
        id: stops for id, stops in routes.items() if stops
    }


def check_stream(seed, cycles, routes):
    stream, rng, seen = Stream(seed, ties=True, routes=routes), random.Random(seed), Counter()
    driver, plans, published_routes = Driver(**stream.settings), {}, defaultdict(dict)
    for _ in range(cycles):
        events = stream.next_cycle()
        driver.play(events, stream.now)
        named = {(market, str(fields["task"])) for kind, _, _, market, fields in events if kind == "commit"}
        diffs = defaultdict(list)
        for diff in driver.last.diffs:
            diffs[diff.market].append(diff)
        changes = {name: [change for diff in own for change in diff.changes] for name, own in diffs.items()}
        for name in (summary.market for summary in driver.engine.markets()):
            problem, before = Problem(driver, name), plans.get(name, {})
            plans[name] = {pair.task: pair.agent for pair in driver.engine.plan(name).pairs}
            # Where cycles have followed each other, the switch cost last counted from a plan in between.
            has_followed = any(
                change.state == "committed" and problem.agents[change.agent].capacity
                for change in changes.get(name, ())
            )
            problem.check_plan(plans[name] if has_followed else before)
            problem.check_routes()
            check_insertions(problem, diffs[name], published_routes[name], events, seen)
            for change in changes.get(name, ()):
                if change.state == "committed" and not change.unchanged and (name, change.task) not in named:
                    decide_by = problem.tasks[change.task].decide_by
                    if decide_by is None or decide_by > stream.now:
                        assert problem.must_leave(change.agent, change.task), "committed early"
                        seen["just in time"] += 1
            if name in changes and not any(event[3] == name for event in events):
                seen["moved by time"] += any(change.state == "tentative" for change in changes[name])
            problem.check_margins()
            for side, ids in (("agent", list(problem.room)), ("task", problem.open_tasks)):
                for id in rng.sample(ids, min(len(ids), 1)):
                    seen.update(problem.check_explanation(side, id))
            seen["on a network"] += bool(problem.roads and problem.plan)
        if rng.random() < 0.05:
            driver.take_snapshot()
        if rng.random() < 0.1:
            driver.restart()
        driver.engine.idle()
    return seen


def check_streams(seeds, routes):
    seen = Counter()
    for seed in seeds:
        try:
            seen += check_stream(seed, 40, routes)
        except Exception as error:
            error.add_note(f"in check_stream({seed}, 40, {routes})")
            raise
    return seen


def test_plans_margins_and_explanations_are_right_after_every_cycle():
    seeds = *range(16), 41  # The last has ends off its network.
    seen, rules = check_streams(seeds, routes=False), set(get_args(Rule)) - set(RULES_OF_ROUTES)
    assert [
        thing for thing in ("just in time", "moved by time", "on a network", *rules) if not seen[thing]
    ] == []


def test_so_they_are_with_routes_against_every_insertion():
    seen = check_streams(range(16), routes=True)
    expected = (
        "just in time",
        "moved by time",
        "on a network",
        "inserted between stops",
        "no_route",
        *RULES_OF_ROUTES,
    )
    assert [thing for thing in expected if not seen[thing]] == []
