import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Forbid,
    Location,
    Market,
    PickedUp,
    Stop,
    Task,
    TaskRemoved,
)
from matchstream.worker.client import Assignment
from matchstream.worker.demo._audit import Ledger, Options, can_be_improved
from matchstream.worker.demo._routing import StreetSearch
from tests.solver.network.towns import island_rows, read_rows

SIDE = st.integers(0, 4)
CLOCK = 100


def cab(name, capacity=1, max_tasks=1, **fields):
    return Agent(name, capacity=capacity, max_tasks=max_tasks, **fields)


def ride(name, start, end):
    return Location(task=name, x=start, y=0, dropoff_x=end, dropoff_y=0)


# On a line: a, s, b, t. The rides go nowhere, so the best plan drives 4 + 10, and the crossed one 2 + 16.
MARKET = [
    Market(reach=20, speed=1),
    cab("a"),
    cab("b"),
    Task("s", penalty=50),
    Task("t", penalty=50),
    Location(agent="a", x=0, y=0),
    ride("s", 4, 4),
    Location(agent="b", x=6, y=0),
    ride("t", 16, 16),
]
BEST = {"s": "a", "t": "b"}
CROSSED = {"s": "b", "t": "a"}


class Published(dict):
    """In a route, a capital is a committed task's pickup, and a small letter its drop-off."""

    def __init__(self, pairs, **routes):
        committed = "".join(routes.values()).lower()
        super().__init__({task: Assignment(agent, None, task in committed) for task, agent in pairs.items()})
        self._routes = routes

    def tasks_of(self, agent):
        return [task for task, pair in self.items() if pair.agent == agent]

    def route(self, agent):
        stops = self._routes.get(agent, "")
        return [Stop(stop.lower(), "pickup" if stop.isupper() else "dropoff", None) for stop in stops]


def ledger_of(*events, search=None):
    ledger = Ledger(search)
    ledger.record([*MARKET, *events])
    return ledger


def verdict(plan, *events, search=None, **routes):
    return ledger_of(*events, search=search).judge(Published(plan, **routes), CLOCK)


def improvable(plan, gains):
    agents, tasks = np.array(list(gains), int).reshape(-1, 2).T
    planned = np.array([pair in plan for pair in gains], bool)
    return can_be_improved(Options(agents, tasks, -np.array(list(gains.values()), float)), planned)


@given(st.dictionaries(st.tuples(SIDE, SIDE), st.integers(-3, 9)), st.data())
def test_exactly_the_plans_below_scipys_optimum_can_be_improved(gains, data):
    matrix = np.zeros((5, 5))
    for pair, gain in gains.items():
        matrix[pair] = max(gain, 0)
    rows, columns = linear_sum_assignment(matrix, maximize=True)
    best = {pair for pair in zip(rows, columns, strict=True) if matrix[pair]}
    other = set(enumerate(data.draw(st.permutations(range(5))))) & gains.keys()
    assert not improvable(best, gains)
    assert improvable(other, gains) == (sum(map(gains.get, other)) < matrix[rows, columns].sum())


def test_the_best_plan_passes_and_a_dearer_one_does_not():
    assert vars(verdict(BEST)) == {"pairs": 2, "pairs_in_reach": 4, "fault": None}
    assert "would lower its cost" in verdict(CROSSED).fault


@pytest.mark.parametrize(("nearer_by", "passes"), [(1e-7, True), (1e-5, False)])
def test_a_spare_cab_must_be_nearer_by_more_than_rounding(nearer_by, passes):
    spare = cab("c"), Location(agent="c", x=4, y=4 - nearer_by)
    assert (verdict(BEST, *spare).fault is None) == passes


def test_a_ride_left_out_is_caught_unless_the_drive_exceeds_its_penalty():
    assert "would lower its cost" in verdict({"s": "b"}).fault
    assert verdict({"s": "b"}, Market(reach=20, speed=0.2)).fault is None


@pytest.mark.parametrize("seed", range(5))
def test_routes_take_as_long_as_scipys(seed):
    rng = np.random.default_rng(seed)
    network = read_rows(island_rows(rng, 10))
    search, (_, tails, heads, times) = StreetSearch(network), network.edge_list()
    seconds = csr_array((times, (tails, heads)), (network.nodes,) * 2)
    starts = rng.integers(network.nodes, size=4).tolist()
    for is_backwards, times in ((True, dijkstra(seconds)), (False, dijkstra(seconds).T)):
        found = [search.seconds(node, starts, is_backwards) for node in range(network.nodes)]
        assert found == pytest.approx(times[starts].T)


def test_on_a_network_the_plan_is_judged_by_its_one_way_streets():
    """A ring from a to t to b to s, with a slow way from b to t."""
    edges = (0, 16, 5), (16, 6, 5), (6, 4, 5), (4, 0, 5), (6, 16, 12)
    search = StreetSearch(read_rows([(tail, 1, head, 1, seconds) for tail, head, seconds in edges]))
    assert verdict(CROSSED, search=search).fault is None
    assert "would lower its cost" in verdict(BEST, search=search).fault

    plan = Published(BEST, b="Tt")
    assert ledger_of(search=search).problem(plan, CLOCK).cost_of(plan) == 17 + 2, (
        "the ride goes to its node and back"
    )


def test_a_pair_without_a_route_is_not_allowed():
    """One island has a and s, and the other b and t."""
    edges = (0, 4, 5), (4, 0, 5), (6, 16, 5), (16, 6, 5)
    search = StreetSearch(read_rows([(tail, 1, head, 1, seconds) for tail, head, seconds in edges]))
    assert verdict(BEST, search=search).fault is None
    assert "is not allowed to serve" in verdict(CROSSED, search=search).fault


def test_a_cab_with_two_tentative_rides_is_caught():
    assert verdict({"s": "a", "t": "a"}).fault == "a cab has two tentative rides"


def test_a_committed_pair_leaves_the_problem():
    assert verdict(CROSSED, b="Ss").fault is None


@pytest.mark.parametrize(
    ("route", "events", "cost"),
    [
        ("Ss", [], 8),  # S T t s: t waits 8, and s loses nothing.
        ("Ss", [cab("a", 1, 2)], 4 + 2 + 16),  # S s T t: the cab turns back for t, who waits 16.
        ("Ss", [ride("t", 10, 8)], 4 + 14),  # S s T t: the cab drives 4 more, and t waits 14.
        ("s", [PickedUp("s"), ride("t", 2, 3)], 2),  # T t s
        ("s", [PickedUp("s"), ride("t", 2, 3), cab("a", 1, 2)], 10 + 1 + 22),  # s T t
        ("s", [PickedUp("s"), ride("t", 2, 1)], 2 + 2 + 3 * 2),  # T t s: s loses the detour of 2.
    ],
)
def test_a_pair_costs_its_cheapest_insertion_that_has_a_seat(route, events, cost):
    rides = Task("s", delay_cost=3), ride("s", 4, 12), Task("t", delay_cost=1), ride("t", 8, 10)
    plan = Published({"s": "a", "t": "a"}, a=route)
    assert ledger_of(cab("a", 2, 2), *rides, *events).problem(plan, CLOCK).cost_of(plan) == cost


def test_a_plan_that_misses_a_shared_ride_is_caught():
    on_the_way = cab("a", 2, 2), ride("s", 4, 20), ride("t", 16, 18)
    assert verdict({"s": "a", "t": "a"}, *on_the_way, a="Ss").fault is None
    assert "would lower its cost" in verdict(BEST, *on_the_way, a="Ss").fault
    assert verdict(BEST, *on_the_way, cab("a", 2, 1), a="Ss").fault is None


@pytest.mark.parametrize(
    ("route", "events"),
    [
        ("sSTt", []),
        ("SsT", []),
        ("sTt", []),
        ("STst", []),
        ("SsTt", [PickedUp("s")]),
        ("Tts", [PickedUp("s")]),
    ],
)
def test_a_route_with_a_stop_out_of_place_or_too_many_riders_is_caught(route, events):
    both = {"s": "a", "t": "a"}
    assert verdict(both, cab("a", 1, 2), a="SsTt").fault is None
    assert verdict(both, cab("a", 1, 2), *events, a=route).fault == "the route of a does not fit its rides"


@pytest.mark.parametrize(("reach", "pairs_in_reach"), [(1111.9, 0), (1112.0, 1)])
def test_degrees_are_measured_on_the_globe_and_across_the_date_line(reach, pairs_in_reach):
    events = [AgentRemoved("b"), TaskRemoved("t"), Market(reach=reach, speed=1000)]
    events += [Location(agent="a", lat=60, lon=179.99)]
    events += [Location(task="s", lat=60, lon=-179.99, dropoff_lat=60, dropoff_lon=179.99)]
    assert verdict({}, *events).pairs_in_reach == pairs_in_reach


@pytest.mark.parametrize(
    "events",
    [
        [AgentRemoved("b")],
        [AgentRemoved("b"), cab("b")],
        [TaskRemoved("t")],
        [TaskRemoved("t"), Task("t", penalty=50)],
        [cab("b", expires_at=CLOCK)],
        [Task("t", penalty=50, decide_by=CLOCK)],
        [Forbid("b", "t")],
        [Location(agent="b", x=16, y=20.1)],
        [Market(reach=9.9, speed=1)],
    ],
)
def test_a_pair_that_the_events_forbid_is_caught(events):
    assert verdict(BEST, *events).fault == "b is not allowed to serve t"
