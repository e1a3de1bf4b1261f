"""Traffic in the library. Times and plans are compared with SciPy's after every change."""

import copy
import math
import pickle
import random
import warnings

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

from matchstream.solver import CertificateError, Network, Solver
from matchstream.solver.core import NO_ARC, tuning
from matchstream.solver.network import _hierarchy, _recontracting, _traffic, cache_folder
from tests.traffic import Edge, random_traffic, seconds_under

from ..mirror import Mirror
from ..test_locations import LAYOUTS, change_at_random
from ..tuned import tune
from .test_optimality import check, rng_for, solved, space  # noqa: F401
from .towns import IN_DEGREES, PLANAR, Town, island_rows, random_rows, read_rows

pytestmark = pytest.mark.filterwarnings("ignore:the network lacks", "ignore:an area touches no edge")
IDS = ",from_id,to_id"


def read_with_ids(rows, header=PLANAR, *, folder):
    lines = (",".join(map(str, row)) for row in rows)
    (path := folder / "town.csv").write_text("\n".join([header + IDS, *lines]))
    return Network.read(path)


class BusyTown(Town):
    """Its table of seconds follows `live`."""

    def __init__(self, rows, folder):
        super().__init__(rows)
        self.points, ends = np.unique(rows[:, :4].reshape(-1, 2), axis=0, return_inverse=True)
        self.ends, self.live = ends.reshape(-1, 2), {}
        both = list(zip(rows.tolist(), self.ends.tolist(), strict=True))
        self.edges = [Edge(tuple(map(str, ids)), row[:2], row[2:4], row[4]) for row, ids in both]
        self.network = read_with_ids([row + ids for row, ids in both], folder=folder)
        self._kept = np.flatnonzero((self.points[:, None] == self.nodes).all(axis=2).any(axis=1))

    def follow(self, live):
        table, self.live = np.full((len(self.points),) * 2, np.inf), live
        np.minimum.at(table, tuple(self.ends.T), seconds_under(self.edges, live.values()))
        graph = csgraph.csgraph_from_dense(table, null_value=np.inf)
        self.seconds = csgraph.dijkstra(graph, indices=self._kept)[:, self._kept]

    def change(self, solver, rng):
        def triangle():
            x, y = rng.choice(self.edges).start
            return [[x + rng.uniform(-200, 200), y + rng.uniform(-200, 200)] for _ in range(3)]

        id, fields = rng.randrange(3), random_traffic(rng, self.edges, triangle)
        solver.set_traffic(id, **fields)
        self.follow(self.live | {id: fields})


class MirrorInTraffic(Mirror):
    """Traffic changes among the other changes, inside trials and outside."""

    def __init__(self, rng, *arguments):
        super().__init__(*arguments)
        self._rng, self._before_trials = rng, []

    def remove(self, agents, tasks):
        super().remove(agents, tasks)
        self._change_traffic()

    def solve(self):
        self._change_traffic()
        super().solve()

    def enter_trial(self):
        super().enter_trial()
        self._before_trials.append(self.town.live)

    def leave_trial(self):
        super().leave_trial()
        self.town.follow(self._before_trials.pop())

    def _change_traffic(self):
        while self._rng.random() < 0.4:
            self.town.change(self.solver, self._rng)


@pytest.fixture
def labels(space, monkeypatch):  # noqa: F811
    if space == "cramped":
        monkeypatch.setattr(_traffic, "_LEAST_LABEL_BYTES", 0)
        monkeypatch.setattr(_recontracting, "_patience", lambda _: 3000)  # Large changes get a new order.
    return space


def grid_rows(side):
    """All edges take a second, so nearly all routes tie."""
    steps = [(x, y, x + dx, y + dy) for x in range(side) for y in range(side) for dx, dy in ((0, 1), (1, 0))]
    ways = [way for step in steps if max(step) < side for way in (step, step[2:] + step[:2])]
    return np.column_stack((50 * np.array(ways), np.ones(len(ways))))


@pytest.mark.parametrize("kind", ["streets", "many free edges", "islands", "ties"])
def test_every_trip_is_exact_as_edges_slow_down_speed_up_close_and_reopen(labels, kind, tmp_path):
    rng, arrays = random.Random(f"{labels} {kind}"), rng_for(labels, kind)
    free = 0.5 if kind == "many free edges" else 0.02
    rows = {"islands": island_rows(arrays, 50), "ties": grid_rows(13)}.get(
        kind, random_rows(arrays, 200, free=free)
    )
    town = BusyTown(rows, tmp_path)
    solver, count, cut_off = solved(town.network, town.nodes, town.nodes), len(town.nodes), set()
    agents, tasks = np.indices((count, count), np.int32).reshape(
        2, -1
    )  # The tasks' slots follow the agents'.
    for _ in range(40):
        town.change(solver, rng)
        solver.solve()
        ticks = solver._store.costs(agents, count + tasks)
        seconds = np.where(ticks == NO_ARC, np.inf, ticks / 1e6)
        np.testing.assert_allclose(seconds.reshape(count, count), town.seconds, rtol=0, atol=6e-7)
        cut_off.add(np.isinf(seconds).sum())
    assert len(cut_off) > 3


@pytest.mark.filterwarnings("ignore:some ends have lat", "ignore:the network has lat")
@pytest.mark.parametrize("seed", range(8))
def test_the_plan_is_optimal_under_every_rule(labels, seed, tmp_path):
    rng, arrays = random.Random(f"{labels} {seed}"), rng_for(labels, seed)
    town = BusyTown(island_rows(arrays, 30) if seed % 4 == 0 else random_rows(arrays, 120), tmp_path)
    reach, speed = rng.choice((math.inf, math.inf, 300)), rng.choice((1, 0.7, 8))
    mirror = MirrorInTraffic(rng, rng.random() < 0.3, rng.choice((0, 0, 31)), reach, speed, 1, town)
    change_at_random(mirror, rng, ((60, 40), (40, 60), (24, 24))[seed % 3], LAYOUTS["square"])


@pytest.mark.parametrize("reach", [None, 2000])
def test_traffic_alone_moves_a_large_plan(reach, tmp_path):
    """Most estimates are not stored here, so a guard that no longer held would show."""
    arrays, rng = rng_for("large"), random.Random(1)
    town = BusyTown(random_rows(arrays, 400, free=0), tmp_path)
    agents, tasks = (arrays.uniform(0, 1000, (count, 2)) for count in (260, 200))
    solver = solved(town.network, agents, tasks, reach=reach)
    solver.add_tasks(range(200), penalty=900)
    for _ in range(30):
        town.change(solver, rng)
        solver.solve()
        solver.verify()
        costs = np.minimum(town.travel(agents, tasks, 1), 900)
        assert solver.objective == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=1e-3)
    assert solver._store.uses(tuning.ONLY_SLOWER) > 1


@pytest.mark.parametrize("is_tangled", [False, True])
def test_nodes_get_a_new_order_once_the_main_roads_are_the_slowest(tmp_path, monkeypatch, is_tangled):
    def refuse(*_):
        raise _hierarchy.Tangled

    rows = grid_rows(36)
    is_main = ((rows[:, :2] == rows[:, 2:4]) & (rows[:, :2] % 300 == 0)).any(axis=1)
    rows[:, 4] = np.where(is_main, 1, rng_for("main").uniform(4, 8, len(rows)))
    town = BusyTown(rows, tmp_path)
    solver = solved(town.network, town.nodes[::40], town.nodes[7::50])
    monkeypatch.setattr(_recontracting, "_LEAST_PATIENCE", 0)
    if is_tangled:
        monkeypatch.setattr(_hierarchy, "contract_overlay", refuse)
    for seconds, has_new_order in ((1.5, False), (99, not is_tangled)):
        jam = {"edges": [(*edge.ids, seconds) for edge in town.edges if edge.seconds == 1]}
        solver.set_traffic("jam", **jam)
        town.follow({"jam": jam})
        solver.solve()
        check(solver, town.travel(town.nodes[::40], town.nodes[7::50], 1))
        traffic = solver._store.network
        assert (traffic._roads.places is not town.network._roads.places) == has_new_order
        assert traffic.route(town.nodes[0], town.nodes[700])[1][-1] == pytest.approx(town.seconds[0, 700])


@pytest.fixture
def river(tmp_path):
    """Agent 0 is across a bridge from the task, and agent 1 up the road."""
    edges = [(20, 0, 0, 0, 10, "east", "quay"), (0, 50, 0, 0, 30, 7, "quay")]
    edges += [(0, 0, 20, 0, 10, "quay", "east"), (0, 0, 0, 50, 30, "quay", 7)]
    return solved(read_with_ids(edges, folder=tmp_path), np.array([(20, 0), (0, 50)]), np.zeros((1, 2)))


def served(solver):
    solver.solve()
    solver.verify()
    return solver.pairs()[0].tolist(), solver.total_cost


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def test_an_edge_takes_the_greatest_time_that_it_is_given_even_if_that_is_below_the_files(river):
    river.set_traffic("a", [("east", "quay", 2)])
    assert served(river) == ([0], 2)
    river.set_traffic(5, area=polygon(box(9, -1, 11, 1)), factor=0.5)
    assert served(river) == ([0], 5)
    river.set_traffic("5", area=polygon(box(9, -1, 11, 1)), closed=True)
    assert served(river) == ([1], 30)
    river.set_traffic(5)
    assert served(river) == ([0], 2)


def test_an_explanation_says_that_no_route_is_open(river):
    river.set_traffic("bridge", [("east", "quay", None)])
    river.solve()
    assert river.explain_agent(0).reason == "no route is open from it to any task"
    river.set_traffic("road", [("7", "quay", math.inf)])
    assert served(river) == ([], 0)
    assert river.explain_task(0).reason == "no route is open to it from any agent"


def test_traffic_is_a_change_that_needs_a_solve(river):
    river.set_traffic("jam", [("east", "quay", 99)])
    with pytest.raises(RuntimeError, match="call solve"):
        river.explain_task(0)
    with pytest.raises(CertificateError, match="call solve"):
        river.verify()


def test_traffic_is_one_solvers_own_and_the_network_is_shared_again_after_it(river):
    network, cached = river._store.network, sorted(cache_folder().iterdir())
    river.set_traffic("jam", [("east", "quay", 99)])
    copies = [copy.deepcopy(river), pickle.loads(pickle.dumps(river))]
    assert served(river) == ([1], 30)
    copies += [copy.deepcopy(river), pickle.loads(pickle.dumps(river))]
    assert served(solved(network, np.array([(20, 0)]), np.zeros((1, 2)))) == ([0], 10)
    river.set_traffic("jam")
    assert served(river) == ([0], 10)
    assert river._store.source.index.network is network._roads
    assert sorted(cache_folder().iterdir()) == cached
    for other in copies:
        assert served(other) == ([1], 30)
        other.set_traffic("jam", [("east", "quay", 4)])
        assert served(other) == ([0], 4)


def test_traffic_may_come_before_the_ends_and_outlast_a_matrix(river):
    solver, ids = Solver(network=river._store.network), np.arange(40)
    solver.set_traffic("jam", [("east", "quay", 12)])
    solver.add_agents(ids)
    solver.add_tasks(ids)
    solver.set_arcs(ids[:, None], ids, np.ones((40, 40)))
    solver.solve()
    solver.set_traffic("more", [("east", "quay", 13)])
    assert served(solver)[1] == 40
    solver.locate_agents([0], x=20, y=0)
    solver.locate_tasks([0], x=0, y=0)
    solver.set_arcs(ids[:, None], ids, np.full((40, 40), np.inf))
    assert served(solver) == ([0], 13)


def test_times_far_above_the_files_stay_exact(river):
    for seconds in (1e9, 12.25, 123_456_789.125):
        river.set_traffic("jam", [("east", "quay", seconds), (7, "quay", None)])
        assert served(river) == ([0], seconds)
    river.set_traffic("jam", area=polygon(box(-1, -1, 1, 1)), factor=1e308)
    assert served(river)[1] == 1e9


def test_an_edge_that_gets_very_quick_is_found_under_a_reach(tmp_path):
    """The index of straight lines prunes by the network's top speed."""
    rows = [(*row, *(f"{row[at]:g} {row[at + 1]:g}" for at in (0, 2))) for row in grid_rows(20).tolist()]
    network = read_with_ids([*rows, (0, 0, 950, 950, 99, "here", "there")], folder=tmp_path)
    places = rng_for("quick").uniform(0, 100, (2, 300, 2))
    agents, tasks = places[0], 950 - places[1]
    with pytest.MonkeyPatch.context() as patch:
        tune(patch, hub_head_start=0, hub_steps_per_turn=1)
        solver = solved(network, agents, tasks, speed=50, reach=5000)
    before = solver.total_cost
    solver.set_traffic("tube", [("here", "there", 0.5)])
    assert served(solver)[1] < before / 3
    assert solver._store.source.index.network.facts[0]["top_speed"] >= math.hypot(950, 950) / 0.5


def test_an_area_has_holes_and_covers_an_edge_that_it_only_touches(river):
    river.set_traffic("ring", area=polygon(box(-9, -9, 99, 99), box(-1, -1, 21, 1)), factor=9)
    river.set_traffic("bridge", [("east", "quay", 1000)])
    assert served(river) == ([1], 270)
    river.set_traffic("bridge")
    assert served(river) == ([0], 10)
    river.set_traffic("corner", area=polygon([(10, 0), (12, -5, 300), (8, -5)]), factor=2)
    assert served(river) == ([0], 20)


@pytest.mark.parametrize(("west", "total"), [(179.9995, 60), (-180, 60), (0, 30)])
def test_an_area_in_degrees_has_the_longitude_first_and_knows_the_date_line(west, total):
    here, there = (-17.0, 179.999), (-17.0, -179.999)
    solver = Solver(network=read_rows([(*here, *there, 30), (*there, *here, 30)], IN_DEGREES))
    solver.add_agents([0])
    solver.add_tasks([0])
    solver.locate_agents([0], lat=here[0], lon=here[1])
    solver.locate_tasks([0], lat=there[0], lon=there[1])
    solver.set_traffic("jam", area=polygon(box(west, -17.1, west + 0.0001, -16.9)), factor=2)
    assert served(solver) == ([0], total)


STREET = """<graphml><key id="x" attr.name="x"/><key id="y" attr.name="y"/>
<key id="t" attr.name="travel_time"/><key id="c" attr.name="crs"/><key id="g" attr.name="geometry"/>
<graph edgedefault="undirected"><data key="c">epsg:32618</data>
<node id="11"><data key="x">0</data><data key="y">0</data></node>
<node id="12"><data key="x">140</data><data key="y">0</data></node>
<edge source="11" target="12"><data key="t">40</data>
<data key="g">LINESTRING (0 0, 0 30, 140 30, 140 0)</data></edge></graph></graphml>"""


def test_a_street_shares_its_seconds_among_its_pieces_and_an_area_follows_its_bends(tmp_path):
    (path := tmp_path / "street.graphml").write_text(STREET)
    solver = solved(Network.read(path), np.array([(0, 0)]), np.array([(70, 30)]))
    assert served(solver) == ([0], 20)
    solver.set_traffic("jam", [(11, 12, 100), (12, 11, None)])
    assert served(solver) == ([0], 50)
    solver.set_traffic("jam", area=polygon(box(-1, 29, 1, 31)), factor=3)
    assert served(solver) == ([0], 40)


def test_edges_may_be_an_array_or_any_iterable(tmp_path):
    network = read_with_ids([(0, 0, 9, 0, 5, 1, 2), (9, 0, 0, 0, 5, 2, 1)], folder=tmp_path)
    solver = solved(network, np.zeros((1, 2)), np.array([(9, 0)]))
    solver.set_traffic("feed", np.array([(1, 2, 7.5)]))
    assert served(solver) == ([0], 7.5)
    solver.set_traffic("feed", zip(np.array([1]), np.array(["2"]), np.array([8.5]), strict=True))
    assert served(solver) == ([0], 8.5)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"edges": [("east", "quay", 99), ("east", "quay", math.nan)]}, r"edges\[1\].*0 to 1e\+09 seconds"),
        ({"edges": ("east", "quay", 99)}, "is not an edge"),
        ({"edges": [("east", "quay", 99)], "closed": True}, "need an `area`"),
        ({"area": polygon(box(0, 0, 9, 9))}, "either a `factor` or `closed`"),
        ({"area": polygon(box(0, 0, 9, 9)), "factor": 0}, "above 0"),
        ({"area": box(0, 0, 9, 9), "factor": 2}, "not a GeoJSON Polygon"),
    ],
)
def test_bad_traffic_changes_nothing(river, fields, message):
    with pytest.raises(ValueError, match=message):
        river.set_traffic("jam", **fields)
    assert served(river) == ([0], 10)


def test_traffic_needs_a_network():
    with pytest.raises(ValueError, match=r"Solver\(network="):
        Solver().set_traffic("jam", [(1, 2, 3)])


def test_traffic_that_misses_the_network_is_warned_of(river):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        river.set_traffic("feed", [("east", 7, 1), ("east", "quay", 3)])
        river.set_traffic("lake", area=polygon(box(5, 5, 9, 9)), closed=True)
    assert [str(one.message).split(",")[0].split(";")[0] for one in caught] == [
        "the network lacks 1 of the 2 edges",
        "an area touches no edge of the network",
    ]
    assert served(river) == ([0], 3)
