import random
from collections import Counter
from typing import get_args

from matchstream.worker.engine._results import Rule

from .brute_force import Problem
from .driver import Driver
from .streams import Stream


def check_stream(seed, cycles):
    stream, rng, seen = Stream(seed, ties=True), random.Random(seed), Counter()
    driver, plans = Driver(**stream.settings), {}
    for _ in range(cycles):
        events = stream.next_cycle()
        driver.play(events, stream.now)
        named = {(market, str(fields["task"])) for kind, _, _, market, fields in events if kind == "commit"}
        changes = {diff.market: diff.changes for diff in driver.last.diffs}
        for name in (summary.market for summary in driver.engine.markets()):
            problem = Problem(driver, name)
            problem.check_plan(plans.get(name, {}))
            plans[name] = {pair.task: pair.agent for pair in driver.engine.plan(name).pairs}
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


def test_plans_margins_and_explanations_are_right_after_every_cycle():
    seen = Counter()
    for seed in range(16):
        try:
            seen += check_stream(seed, 40)
        except Exception as error:
            error.add_note(f"in check_stream({seed}, 40)")
            raise
    expected = ("just in time", "moved by time", "on a network", *get_args(Rule))
    assert [thing for thing in expected if not seen[thing]] == []
