"""The workloads with locations, `max_tasks` and matrices mean the same to every solver."""

import numpy as np
import pytest

for package in ("lap", "lapcpp", "laprust", "pylmcf", "ortools", "scipy"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks import cities, located, matrices, ours, workloads  # noqa: E402
from benchmarks.peers import dense_peers, matrix_objective, peers_for, problems_of  # noqa: E402
from benchmarks.rows import MismatchError  # noqa: E402
from benchmarks.scenario import Objective, Scenario  # noqa: E402


def assert_all_agree(peers, problems, record, tolerance=0):
    for peer in peers:
        for name, formulation in peer.formulations.items():
            found = {position: read(solve()) for position, (solve, read) in formulation(problems)}
            differences = np.subtract(
                [found[position] for position in range(len(problems))], record.objectives
            )
            assert (abs(differences) <= [0, tolerance]).all(), (peer.name, name)


@pytest.mark.parametrize("agents", [15, 30])
def test_agents_with_several_tasks(agents):
    rng = np.random.default_rng(0)
    graph = workloads.Market("couriers", agents, 100, max_tasks=5).graph(rng)
    problems = problems_of(
        Scenario.fixed(graph, workloads.repriced(graph.transposed(), 20, 3, rng).repricings)
    )
    record = ours.follow(problems)
    assert record.objectives[0].served == min(100, 5 * agents)
    assert_all_agree(peers_for(problems[0]), problems, record)


@pytest.mark.parametrize("sides", [(60, 50), (50, 60)])
def test_locations(sides):
    rng = np.random.default_rng(0)
    city = cities.districts("", *sides, rng)
    problems = located.moments(city, cities.wandering(city, 20, 3, rng))
    record = located.follow(problems, lambda: None)
    assert len(set(record.objectives)) == 3
    peers = [*located.OUTSIDE_PEERS, located.OUR_MATRIX, located.STORED_WARM]
    assert_all_agree(peers, problems, record, cities.TOLERANCE)
    served, cost = record.objectives[-1]
    with pytest.raises(MismatchError):
        located.check_every_pair(city.after(problems[-1].moves), Objective(served, cost + 10))


def test_a_drifting_matrix():
    opening, *problems = matrices.drifting("Euclidean", 30, 3, np.random.default_rng(0))
    assert_all_agree(
        dense_peers(np.asarray), problems, matrices.follow_drift(opening, problems, lambda: None)
    )


def test_a_column_taken_twice_is_no_answer():
    assert matrix_objective(np.ones((2, 2)), (np.arange(2), np.zeros(2, int))).served < 0
