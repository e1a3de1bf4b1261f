import random
from itertools import pairwise

from matchstream.schemas import Agent, AgentRemoved, Arc, Commit, Resync, TaskRemoved
from matchstream.worker.http import _regions
from matchstream.worker.http._regions import RecentDiffs, first_regions

from .harness import graph, ladder


def moves(region):
    return [[(link["previous"], link["task"], link["agent"]) for link in chain] for chain in region["chains"]]


async def test_a_chain_runs_from_the_agent_that_left_to_the_one_called_in(worker, get):
    worker.feed(*ladder(3))
    worker.feed(AgentRemoved(id="a0"))

    region = (await get("/page/feed"))["regions"][0]

    assert moves(region) == [[("a0", "t0", "a1"), ("a1", "t1", "a2"), ("a2", "t2", "a3")]]
    assert "a0" in region["cause"]["agents"]
    assert (region["seq"], region["size"]) == (2, 3)


async def test_a_region_that_branches_shows_every_change(worker, get):
    costs = {"van": {"t1": 1, "t2": 1}, "a1": {"t1": 2, "t3": 1}, "a2": {"t2": 2}, "a3": {"t3": 2}}
    worker.feed(*graph(costs), Agent(id="van", max_tasks=2))
    worker.feed(AgentRemoved(id="van"))

    region = (await get("/page/feed"))["regions"][0]

    assert moves(region) == [[("van", "t1", "a1"), ("a1", "t3", "a3")], [("van", "t2", "a2")]]


async def test_a_huge_region_is_cut_short_and_says_how_large_it_is(worker, get, monkeypatch):
    monkeypatch.setattr(_regions, "SENT_CHANGES", 10)
    worker.feed(*ladder(30))
    worker.feed(Arc(agent="a0", task="t0", cost=None))
    worker.feed(Arc(agent="a0", task="t0", cost=0))

    [region] = (await get("/page/feed", min_size=2))["regions"]

    assert (region["seq"], region["size"], len(region["chains"][0])) == (3, 30, 10)


def test_every_region_of_a_random_run_is_one_unbroken_chain(worker):
    dice, shapes = random.Random(6), set()
    for _ in range(150):
        costs = {f"a{a}": {f"t{t}": dice.random() for t in dice.sample(range(8), 3)} for a in range(8)}
        agent, task = f"a{dice.randrange(8)}", f"t{dice.randrange(8)}"
        upset = dice.choice([AgentRemoved(id=agent), TaskRemoved(id=task), Commit(agent=agent, task=task)])
        diffs = worker.feed(*graph(costs), upset)

        regions = first_regions(diffs, 1, 100)

        drawn = [link.task for region in regions for link in region.chains[0]]
        assert sorted(drawn) == sorted(change.task for diff in diffs for change in diff.changes)
        for region in regions:
            [chain] = region.chains
            assert all(link.agent == following.previous for link, following in pairwise(chain))
            assert region.cause.agents or region.cause.tasks
            if region.size > 1:
                shapes.add("ring" if chain[0].previous == chain[-1].agent is not None else "path")
    assert shapes == {"ring", "path"}


async def test_regions_can_be_narrowed_to_one_market_and_leave_out_a_resync(worker, get):
    for market in ("nyc", "sf"):
        worker.feed(*graph({"a": {"t": 1}}), market=market)
    worker.feed(Resync(), market="nyc")

    assert [region["market"] for region in (await get("/page/feed"))["regions"]] == ["sf", "nyc"]
    assert [region["market"] for region in (await get("/page/feed", market="nyc"))["regions"]] == ["nyc"]


async def test_what_changed_in_the_cycle_of_a_resync_is_shown(worker, get):
    worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t2": 1}}))
    worker.feed(Commit(agent="a2", task="t2"), Resync())

    regions = (await get("/page/feed"))["regions"]

    assert [moves(region) for region in regions if region["seq"] == 2] == [[[("a2", "t2", "a2")]]]


async def test_a_diff_is_ordered_once_however_often_the_page_asks(worker, get, monkeypatch):
    ordered = []
    monkeypatch.setattr(_regions, "first_regions", lambda *given: ordered.append(1) or first_regions(*given))
    worker.feed(*ladder(3))
    first, again = (await get("/page/feed"))["regions"], (await get("/page/feed"))["regions"]
    assert (first == again != [], len(ordered)) == (True, 1)

    worker.feed(AgentRemoved(id="a0"))
    assert (await get("/page/feed"))["regions"][0]["seq"] == 2


def test_old_diffs_make_room_for_new_ones(worker, monkeypatch):
    monkeypatch.setattr(_regions, "KEPT_CHANGES", 5)
    recent, kept = RecentDiffs(), []
    for market, size in zip("abcde", (2, 2, 2, 9, 1), strict=True):
        recent.add(*worker.feed(*ladder(size), market=market))
        kept.append("".join(diff.market for diff in recent.newest_first(None)))

    assert kept == ["a", "ba", "cb", "d", "e"]
