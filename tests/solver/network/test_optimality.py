"""Plans on networks, compared after every batch with SciPy's Dijkstra and solver."""

import copy
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from matchstream.solver import Solver
from matchstream.solver.core._sources import roads as source
from matchstream.solver.network import _preparing

from ..mirror import Mirror, distance
from ..test_locations import LAYOUTS, change_at_random
from .towns import IN_DEGREES, Town, in_large_parts, island_rows, random_rows, read_rows


@pytest.fixture(params=["roomy", "cramped"])
def space(request, monkeypatch, tmp_path):
    """Cramped, a small town is like a metropolis: few nodes have labels, and space keeps running out."""
    monkeypatch.setenv("MATCHSTREAM_NETWORK_CACHE", str(tmp_path))
    if request.param == "cramped":
        for name in ("_BYTES_PER_NODE", "_LEAST_BYTES"):
            monkeypatch.setattr(_preparing, name, 0)
        monkeypatch.setattr(_preparing, "_LEAST_LABEL_BYTES_PER_NODE", 30)
        for name in ("_FIRST_SPACE_PER_END", "_SPARE"):
            monkeypatch.setattr(source, name, 0)
        monkeypatch.setattr(source, "_GROWTH", 1.02)
    return request.param


def rng_for(*keys):
    return np.random.default_rng(list(repr(keys).encode()))


def solved(network, agents, tasks, speed=1, **options):
    solver = Solver(network=network, speed=speed, **options)
    solver.add_agents(range(len(agents)))
    solver.add_tasks(range(len(tasks)))
    solver.locate_agents(range(len(agents)), x=agents[:, 0], y=agents[:, 1])
    solver.locate_tasks(range(len(tasks)), x=tasks[:, 0], y=tasks[:, 1])
    solver.solve()
    return solver


def check(solver, costs):
    solver.verify()
    assert solver.total_cost == pytest.approx(
        costs[linear_sum_assignment(costs)].sum(), abs=1e-6 * len(costs)
    )


@pytest.mark.filterwarnings("ignore:some ends have lat", "ignore:the network has lat")
@pytest.mark.parametrize("seed", range(18))
def test_the_plan_is_optimal_under_every_rule(space, seed):
    rng, nodes = random.Random(f"{space} {seed}"), (300, 12, 90)[seed // 3 % 3]
    town = Town(random_rows(rng_for(space, seed), nodes, free=rng.choice((0, 0.05, 0.5))))
    reach, speed = rng.choice((math.inf, math.inf, 300, 100)), rng.choice((1, 0.7, 8))
    mirror = Mirror(rng.random() < 0.3, rng.choice((0, 0, 31)), reach, speed, 1, town)
    change_at_random(mirror, rng, ((70, 45), (45, 70), (24, 24))[seed % 3], LAYOUTS["square"])


@pytest.mark.filterwarnings("ignore:some ends have lat", "ignore:the network has lat")
@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_optimal_where_many_pairs_have_no_route(space, seed):
    rng, town = random.Random(f"{space} {seed}"), Town(island_rows(rng_for(space, seed), 40))
    assert np.isinf(town.seconds).mean() > 0.4
    mirror = Mirror(seed == 3, (0, 31)[seed == 2], (math.inf, 300)[seed % 2], 1, 1, town)
    change_at_random(mirror, rng, ((40, 25), (25, 40))[seed // 2], LAYOUTS["square"])


@pytest.mark.parametrize("crowding", ["none", "tasks", "agents", "both"])
@pytest.mark.parametrize("sizes", [(300, 250), (250, 300)])
def test_ends_may_crowd_at_nodes_and_drive_on(space, crowding, sizes):
    rng = rng_for(space, crowding, sizes)
    town = Town(np.round(random_rows(rng, 700)))
    agents, tasks = (
        town.nodes[rng.integers(0, 3 if crowding in (side, "both") else len(town.nodes), count)]
        for side, count in zip(("agents", "tasks"), sizes, strict=True)
    )
    solver = solved(town.network, agents, tasks)
    for count in (1, 3, 60, 250, 1, 60):
        check(solver, town.travel(agents, tasks, 1))
        moved = rng.choice(len(agents), count, replace=False)
        agents[moved] += rng.integers(-40, 41, (count, 2))
        solver.locate_agents(moved, x=agents[moved, 0], y=agents[moved, 1])
        solver.solve()
    check(solver, town.travel(agents, tasks, 1))


@pytest.mark.parametrize("seed", range(4))
def test_short_moves_of_both_sides_add_up(space, seed):
    """Few ends on many nodes have slack to spare, so most of these moves are not priced."""
    rng = rng_for(space, seed, "moves")
    town, sides = (
        Town(random_rows(rng, 500, free=0)),
        [rng.uniform(0, 1000, (count, 2)) for count in (90, 60)],
    )
    solver = solved(town.network, *sides, speed=0.5)

    def move(side, places):
        ids = np.flatnonzero(rng.random(len(places)) < 0.3)
        places[ids] = (places[ids] + rng.normal(0, 25, (len(ids), 2))).clip(0, 1000)
        (solver.locate_agents, solver.locate_tasks)[side](ids, x=places[ids, 0], y=places[ids, 1])

    for step in range(60):
        for side in rng.integers(0, 2, 3):
            move(side, sides[side])
        if step % 5 == 0:
            with solver.trial():
                move(0, sides[0].copy())
                solver.solve()
                solver.verify()
        solver.solve()
        check(solver, town.travel(*sides, 0.5))


@pytest.mark.filterwarnings("ignore:these costs can add up")
@pytest.mark.parametrize(("seconds", "resolution"), [(1e6, 1e-9), (1e-6, 1e-12), (1, 60)])
def test_times_may_be_huge_or_tiny_beside_a_tick(seconds, resolution):
    rng = rng_for(seconds)
    town = Town(np.round(random_rows(rng, 200)) * [1, 1, 1, 1, seconds / 2])
    agents, tasks = (town.nodes[rng.integers(0, len(town.nodes), count)] for count in (90, 100))
    solver = solved(town.network, agents, tasks, resolution=resolution, speed=1e3)
    solver.verify()
    ticks = np.minimum(np.rint(town.travel(agents, tasks, 1) / resolution), 5e16)
    assert solver.total_cost / resolution == pytest.approx(
        ticks[linear_sum_assignment(ticks)].sum(), rel=1e-9
    )


def test_degrees_are_measured_on_the_globe():
    west, east = (-17.0, 179.999), (-17.0, -179.999)
    solver = Solver(network=read_rows([(*west, *east, 30), (*east, *west, 500)], IN_DEGREES), speed=4)
    solver.add_agents([0])
    solver.add_tasks([0])
    solver.locate_agents([0], lat=-17.001, lon=179.9995)
    solver.locate_tasks([0], lat=-17, lon=-179.9999)
    solver.solve()
    legs = (((), -17.001, 179.9995), ((), *west)), (((), -17, -179.9999), ((), *east))
    assert solver.total_cost == pytest.approx(30 + sum(distance(*leg) for leg in legs) / 4, abs=1e-5)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_goes_its_own_way(space, duplicate):
    rng = rng_for(space)
    town, (agents, tasks, elsewhere) = Town(random_rows(rng, 300)), rng.uniform(0, 1000, (3, 80, 2))
    original = solved(town.network, agents, tasks)
    other = duplicate(original)
    other.add_tasks([80], penalty=0)
    other.locate_agents(range(80), x=elsewhere[:, 0], y=elsewhere[:, 1])
    other.solve()
    check(other, town.travel(elsewhere, tasks, 1))
    check(original, town.travel(agents, tasks, 1))


def test_copies_and_threads_share_one_network():
    rng = rng_for("threads")
    town, markets = Town(random_rows(rng, 300)), rng.uniform(0, 1000, (8, 2, 200, 2))
    with ThreadPoolExecutor(4) as pool:
        solvers = list(pool.map(lambda market: solved(town.network, *market), markets))
    for solver, market in zip(solvers, markets, strict=True):
        check(solver, town.travel(*market, 1))
    assert copy.deepcopy(solvers[0])._store.source.index.network is town.network._roads


def test_a_matrix_can_come_and_go():
    rng = rng_for("matrix")
    town, (agents, tasks) = Town(random_rows(rng, 100)), rng.uniform(0, 1000, (2, 40, 2))
    ids, costs, solver = np.arange(40), rng.uniform(0, 100, (40, 40)), Solver(speed=1, network=town.network)
    solver.add_agents(ids)
    solver.add_tasks(ids)
    solver.set_arcs(ids[:, None], ids, costs)
    solver.solve()
    with solver.trial():
        solver.locate_agents(ids, x=agents[:, 0], y=agents[:, 1])
        solver.locate_tasks(ids, x=tasks[:, 0], y=tasks[:, 1])
        solver.set_arcs(ids[:, None], ids, np.full((40, 40), np.inf))
        solver.solve()
        check(solver, town.travel(agents, tasks, 1))
    check(solver, costs)


@pytest.mark.parametrize(
    ("place", "warning", "unassigned"),
    [({"lat": 1, "lon": 1}, "those ends get no estimates", 1), ({"x": 0, "y": 1001}, "over 1000 m", 0)],
)
def test_an_end_that_does_not_fit_the_network_is_warned_of(place, warning, unassigned):
    solver = Solver(network=read_rows([(0, 0, 1, 0, 1), (1, 0, 0, 0, 1)]))
    solver.add_agents([0])
    solver.add_tasks([0])
    solver.locate_agents([0], **place)
    solver.locate_tasks([0], **place)
    with pytest.warns(UserWarning, match=warning):
        solver.solve()
    assert solver.unassigned == unassigned


@pytest.mark.filterwarnings("ignore:some ends have lat", "ignore:the network has lat")
@pytest.mark.parametrize("side", ["agents", "tasks"])
def test_an_end_may_leave_the_network_and_come_back(side):
    town = Town(np.array([(0, 0, 9, 0, 50), (9, 0, 0, 0, 70)]))
    agents, tasks = town.nodes[:1], town.nodes[1:]
    solver = solved(town.network, agents, tasks)
    getattr(solver, f"locate_{side}")([0], lat=1, lon=1)
    solver.solve()
    assert solver.unassigned == 1
    solver.locate_agents([0], x=9, y=0)
    solver.locate_tasks([0], x=0, y=0)
    solver.solve()
    assert solver.total_cost == 70


@pytest.mark.parametrize(
    ("seconds", "speed"),
    [((10, 10, 1, 900), 10), ((0, 0, 0, 25), 4), ((0, 0, 0, 0), 1)],
    ids=["the median", "free edges do not count", "only free edges"],
)
def test_without_a_speed_ends_go_to_their_nodes_at_the_networks(seconds, speed):
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    network = read_rows([(*corners[at], *corners[at + 1], seconds[at]) for at in range(4)])
    solver = solved(network, np.array([[-72.0, 0]]), np.zeros((1, 2)), speed=None)
    assert (network.median_speed, solver.total_cost) == (speed, 72 / speed)


@pytest.mark.filterwarnings("ignore:an end is over")
@pytest.mark.parametrize("reach", [None, 9000])
@pytest.mark.parametrize("seed", range(3))
def test_ends_drift_over_the_5_km_line_and_back(space, seed, reach):
    rng = rng_for(space, seed, "line")
    network = read_rows(random_rows(rng, 60, free=0) / [1e5, 1e5, 1e5, 1e5, 1], IN_DEGREES)
    nodes, tails, heads, seconds = network.edge_list()
    kept = in_large_parts(graph := csr_array((seconds, (tails, heads)), (len(nodes),) * 2))
    nodes, routes = nodes[kept], dijkstra(graph, indices=kept)[:, kept]
    sides = [rng.uniform(-0.055, 0.065, (count, 2)) for count in (40, 30)]
    solver = Solver(reach=reach, speed=7, network=network)
    solver.add_agents(range(40))
    solver.add_tasks(range(30), penalty=5000)

    def apart(origins, ends):
        return np.array([[distance(((), *here), ((), *there)) for there in ends] for here in origins])

    def move(sides):
        for places, locate in zip(sides, (solver.locate_agents, solver.locate_tasks), strict=True):
            places += rng.normal(0, 0.004, places.shape) * (rng.random((len(places), 1)) < 0.4)
            locate(range(len(places)), lat=places[:, 0], lon=places[:, 1])
        solver.solve()
        solver.verify()
        first, last = (apart(places, nodes) for places in sides)
        costs = routes[np.ix_(first.argmin(1), last.argmin(1))]
        first, last = first.min(1)[:, None], last.min(1)
        is_allowed = (first <= 5000) & (last <= 5000) & (apart(*sides) <= (reach or math.inf))
        assert is_allowed.any() and (first > 5000).any() and (last > 5000).any()
        costs = np.where(is_allowed, np.minimum(costs + (first + last) / 7, 5000), 5000)
        assert solver.objective == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=1e-3)

    for step in range(15):
        move(sides)
        if step % 4 == 0:
            with solver.trial():
                move(copy.deepcopy(sides))


def test_an_end_over_5_km_from_the_network_has_only_the_arcs_that_it_is_given():
    solver = Solver(network=read_rows([(1, 1, 1, 1.001, 9), (1, 1.001, 1, 1, 9)], IN_DEGREES))
    solver.add_agents([0])
    solver.add_tasks([0])
    solver.locate_agents([0], lat=1, lon=1)
    solver.locate_tasks([0], lat=1.046, lon=1)
    with pytest.warns(UserWarning, match="over 5 km from the network, and gets no estimates"):
        solver.solve()
    assert solver.unassigned == 1
    assert "over 5 km from the network" in solver.explain_task(0).reason
    solver.set_arcs([0], [0], [3])
    solver.solve()
    assert (solver.unassigned, solver.total_cost) == (0, 3)


def test_a_path_is_not_taken_for_a_network():
    with pytest.raises(TypeError, match=r"Network\.read"):
        Solver(network="streets.csv")
