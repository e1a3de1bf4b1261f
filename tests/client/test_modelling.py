"""Runs the recipes of docs/modelling.md as they are printed."""

import ast
import json
import re
import time

import pytest

from matchstream import schemas
from matchstream.schemas import Agent, Arc, Commit, Market, Task
from matchstream.worker.client import Follower, InProcessWorker, Sender

from .diffs import pairs
from .pages import blocks, run_shell, sections

RECIPES = {
    f"{heading} {number}": code
    for heading, text in sections("modelling.md").items()
    for number, code in enumerate(blocks(text, "python"), 1)
    if "async def " not in code  # test_dispatcher.py and test_idle_cabs.py run those.
}


@pytest.fixture
def where(bootstrap_servers, worker_writing):
    return bootstrap_servers, worker_writing("msgpack")


@pytest.mark.parametrize("in_process", [True, False], ids=["in process", "on Kafka"])
@pytest.mark.parametrize("heading", RECIPES)
async def test_each_plan_in_a_comment_is_the_workers(heading, in_process, request, market):
    where = [InProcessWorker(time.time() * 1000)] if in_process else request.getfixturevalue("where")
    code, shown = re.subn(
        r"^(await .*)  # (.*)", r"\1; assert await plan() == '\2'", RECIPES[heading], flags=re.M
    )
    assert shown
    async with Sender(*where) as sender, Follower(*where, markets=[market]) as follower:

        async def send(*events):
            await sender.send(*events, market=market)
            await follower.sync(sender)

        async def plan():
            return ", ".join(
                f"{task}: {agent}" for task, agent in sorted(pairs(follower.plans[market]).items())
            )

        now = time.time() * 1000
        program = compile(code, heading, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        await eval(program, vars(schemas) | {"send": send, "plan": plan, "now": now, "MINUTE": 60_000})
    if in_process:
        assert (where[0].dead_letters, where[0].warnings) == ([], [])


@pytest.fixture
async def run_on_a_past(where, market, tmp_path):
    """Diff 1 gives Ann the pizza, and diff 2 Bob. Then it is committed, and Ann's cost changes."""
    async with Sender(*where) as sender, Follower(*where, markets=[market], resync=False) as follower:
        for agent, cost in {"ann": 100, "bob": 80}.items():
            await sender.send(Market(switch_cost=0), Arc(agent, "pizza", cost), market=market)
            await sender.send(Agent(agent), Task("pizza"), market=market)
            await anext(follower)
        await sender.send(Commit("bob", "pizza"), Arc("ann", "pizza", 99), market=market)
        await follower.sync(sender)

    def run(heading):
        [script] = blocks(sections("modelling.md")[heading], "sh")
        return run_shell(script.replace("nyc", market), *where, tmp_path)

    return run


def test_back_testing_shows_what_a_switch_cost_would_have_changed(run_on_a_past, tmp_path):
    run_on_a_past("Back-testing a day")
    for name, agents in {"eager": ["ann", "bob"], "steady": ["ann"]}.items():
        diffs = map(json.loads, (tmp_path / f"{name}.jsonl").read_text().splitlines())
        assert [change["agent"] for diff in diffs for change in diff["changes"]] == agents


def test_a_past_choice_is_explained_with_the_costs_of_its_time(run_on_a_past):
    *diffs, explanation = run_on_a_past("Why did this order get that courier yesterday?").split("\n", 3)
    assert [json.loads(diff)["changes"][0]["agent"] for diff in diffs] == ["ann", "bob", "bob"]
    explanation = json.loads(explanation)
    assert explanation["partner"] == "bob"
    assert [(other["partner"], other["cost"]) for other in explanation["alternatives"]] == [("ann", 100)]
