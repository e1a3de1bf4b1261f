import time

import numpy as np
import pytest

for package in ("lap", "lapcpp", "laprust", "pylmcf", "ortools", "scipy"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks import ours, stoppable, workloads  # noqa: E402
from benchmarks.comparison import Comparison  # noqa: E402
from benchmarks.peers import PEERS, Attempt, Peer, check_total, problems_of  # noqa: E402
from benchmarks.rows import MismatchError  # noqa: E402
from benchmarks.scenario import Graph, Objective, Scenario  # noqa: E402
from benchmarks.workloads import Market  # noqa: E402

# Both first agents want only task 0, so one of the three tasks goes without. The optimum is 3 + 4.
CROWDED = Graph(3, 3, np.array([0, 1, 2, 2, 2]), np.array([0, 0, 0, 1, 2]), np.array([3, 5, 0, 9, 4]))


def scenarios():
    rng = np.random.default_rng(0)
    return [
        Scenario.fixed(CROWDED),
        workloads.repriced(Market("clustered", 120, 100).graph(rng), 30, 3, rng),
        workloads.repriced(Market("dense", 20, 20).graph(rng), 5, 3, rng),
        workloads.turnover(Market("clustered", 100, 130), 0.1, 4, rng),
    ]


@pytest.mark.parametrize("peer", PEERS, ids=lambda peer: peer.name)
def test_every_formulation_agrees_with_our_solver(peer):
    for scenario in scenarios():
        problems = problems_of(scenario)
        expected = dict(enumerate(ours.follow(problems).objectives))
        for name, formulation in peer.formulations.items():
            if scenario.steps or not peer.warm:
                found = {position: read(solve()) for position, (solve, read) in formulation(problems)}
                assert found == expected, name


def answering(objective, seconds=0):
    def formulation(problems):
        yield 0, Attempt(lambda: time.sleep(seconds), lambda _: objective)

    return Peer(f"answers {objective} in {seconds} s", {"only": formulation})


@pytest.mark.parametrize("wrong", [Objective(2, 8), Objective(1, 7)])
def test_a_wrong_objective_is_caught(wrong):
    with pytest.raises(MismatchError, match="served=2, cost=7"):
        Comparison(problems_of(Scenario.fixed(CROWDED)), ours.follow).against([answering(wrong)])
    with pytest.raises(MismatchError):
        check_total(CROWDED, *wrong)


def test_a_peer_that_hangs_is_stopped_and_the_others_still_count():
    right, hangs = answering(Objective(2, 7)), answering(Objective(2, 7), seconds=3600)
    peers = Comparison(problems_of(Scenario.fixed(CROWDED)), ours.follow).against([right, hangs])["peers"]
    assert peers[right.name]["count"] == 1
    assert "mean" not in peers[hangs.name]


def test_the_fastest_peer_solves_before_each_of_our_interleaved_solves():
    order, right = [], Objective(2, 7)

    def follow(problems, between):
        record = ours.Record()
        for _ in problems:
            between()
            order.append("ours")
            record.add(1, right)
        return record

    def formulation(problems):
        for position in range(len(problems)):
            yield position, Attempt(lambda: order.append("peer"), lambda _: right)

    Comparison([None, None], follow).against([Peer("peer", {"only": formulation})])
    assert order == ["ours", "ours", "peer", "ours", "peer", "ours"]


def test_a_warm_peer_holds_its_own_heat_whatever_its_namesake_chose():
    warm = Peer("peer", answering(Objective(2, 7)).formulations, warm=True)
    comparison = Comparison(problems_of(Scenario.fixed(CROWDED)), ours.follow, {"peer": ["cold"]})
    assert comparison.against([warm])["peers"]["peer"]["formulation"] == "only"


def test_a_peer_that_crashes_is_not_taken_for_a_slow_one():
    def crash(problems):
        raise SystemExit(3)

    with pytest.raises(ChildProcessError, match="status 3"):
        stoppable.run(crash, [], limit=60, most=1, budget=1)
