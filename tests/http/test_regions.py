import random
from itertools import pairwise

from matchstream.schemas import AgentRemoved, Arc, Commit, Resync, TaskRemoved
from matchstream.worker.http import _chains
from matchstream.worker.http._chains import DRAWN_LINKS, RecentDiffs, first_chains

from .harness import graph


def moves(chain):
    return [(link["previous"], link["task"], link["agent"]) for link in chain["links"]]


def ladder(size):
    """Each task prefers the agent of its own number, and can fall back on the next."""
    costs = {f"a{number}": {f"t{number}": 0, f"t{number - 1}": 1} for number in range(1, size)}
    return graph({"a0": {"t0": 0}, **costs, f"a{size}": {f"t{size - 1}": 1}})


async def test_a_chain_runs_from_the_agent_that_left_to_the_one_called_in(worker, get):
    worker.feed(*ladder(3))
    worker.feed(AgentRemoved(id="a0"))

    chain = (await get("/page/feed"))["chains"][0]

    assert moves(chain) == [("a0", "t0", "a1"), ("a1", "t1", "a2"), ("a2", "t2", "a3")]
    assert "a0" in chain["cause"]["agents"]
    assert (chain["seq"], chain["length"], chain["start"]) == (2, 3, 0)


async def test_a_long_chain_is_cut_down_to_the_part_with_its_cause(worker, get):
    worker.feed(*ladder(30))
    worker.feed(Arc(agent="a0", task="t0", cost=None))
    worker.feed(Arc(agent="a0", task="t0", cost=0))

    [chain, _] = (await get("/page/feed", min_length=2))["chains"]

    assert (chain["length"], chain["start"], len(chain["links"])) == (30, 30 - DRAWN_LINKS, DRAWN_LINKS)
    assert moves(chain)[-1] == ("a1", "t0", "a0")


def test_every_region_of_a_random_run_is_one_unbroken_chain(worker, monkeypatch):
    monkeypatch.setattr(_chains, "DRAWN_LINKS", 100)
    dice, shapes = random.Random(6), set()
    for _ in range(150):
        costs = {f"a{a}": {f"t{t}": dice.random() for t in dice.sample(range(8), 3)} for a in range(8)}
        agent, task = f"a{dice.randrange(8)}", f"t{dice.randrange(8)}"
        upset = dice.choice([AgentRemoved(id=agent), TaskRemoved(id=task), Commit(agent=agent, task=task)])
        diffs = worker.feed(*graph(costs), upset)

        chains = first_chains(diffs, 1, 100)

        drawn = [link.task for chain in chains for link in chain.links]
        assert sorted(drawn) == sorted(change.task for diff in diffs for change in diff.changes)
        for chain in chains:
            assert all(link.agent == following.previous for link, following in pairwise(chain.links))
            assert chain.cause.agents or chain.cause.tasks
            first, last = chain.links[0], chain.links[-1]
            if chain.length > 1:
                shapes.add("ring" if first.previous == last.agent is not None else "path")
    assert shapes == {"ring", "path"}


async def test_regions_can_be_narrowed_to_one_market_and_leave_out_a_resync(worker, get):
    for market in ("nyc", "sf"):
        worker.feed(*graph({"a": {"t": 1}}), market=market)
    worker.feed(Resync(), market="nyc")

    assert [chain["market"] for chain in (await get("/page/feed"))["chains"]] == ["sf", "nyc"]
    assert [chain["market"] for chain in (await get("/page/feed", market="nyc"))["chains"]] == ["nyc"]


def test_old_diffs_make_room_for_new_ones(worker, monkeypatch):
    monkeypatch.setattr(_chains, "KEPT_CHANGES", 5)
    recent, kept = RecentDiffs(), []
    for market, size in zip("abcde", (2, 2, 2, 9, 1), strict=True):
        recent.add(*worker.feed(*ladder(size), market=market))
        kept.append("".join(diff.market for diff in recent.newest_first(None)))

    assert kept == ["a", "ba", "cb", "d", "e"]
