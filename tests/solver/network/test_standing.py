"""Where an end stands. The networks are in metres, as x and y, and every street allows 10 m/s."""

import math
from itertools import pairwise

import numpy as np
import pytest

from matchstream.solver import Solver

from .files import graphml
from .towns import read_rows

STREET = {"highway": "residential", "osmid": 1}
NORTH = 4_000_000


def one_way(*corners, tags=STREET):
    return [(corners, tags)]


def two_way(*corners, tags=STREET):
    return [(corners, tags), (corners[::-1], tags)]


def as_graphml(streets):
    nodes = sorted({corners[end] for corners, _ in streets for end in (0, -1)})
    edges = [
        (
            nodes.index(corners[0]),
            nodes.index(corners[-1]),
            sum(math.dist(*leg) for leg in pairwise(corners)) / 10,
            f"LINESTRING ({', '.join(f'{x} {y + NORTH}' for x, y in corners)})",
            tags,
        )
        for corners, tags in streets
    ]
    return graphml(edges, [(y + NORTH, x) for x, y in nodes], "EPSG:32618")


def winner(network, job, *cabs, north=NORTH):
    """The cab that gets the job, and at what cost."""
    solver, (x, y) = Solver(network=network, speed=10), np.transpose(cabs)
    solver.add_agents(range(len(cabs)))
    solver.add_tasks([0])
    solver.locate_agents(range(len(cabs)), x=x, y=y + north)
    solver.locate_tasks([0], x=job[0], y=job[1] + north)
    solver.solve()
    solver.verify()
    return None if solver.unassigned else (int(solver.pairs()[0][0]), solver.total_cost)


def crossing(tags):
    """A street, and a line of another kind that crosses it at (0, 0) but joins it only far away."""
    return as_graphml(
        two_way((-1000, 0), (1000, 0))
        + two_way((1000, 0), (0, 1000))
        + two_way((0, -1000), (0, 1000), tags=tags)
    )


@pytest.mark.parametrize(
    "tags",
    [
        STREET | {"tunnel": "yes"},
        STREET | {"tunnel": "['building_passage', 'yes']"},
        {"route": "ferry"},
        STREET | {"ferry": "yes"},
        {"highway": "ferry"},
        {"osmid": 2},
    ],
    ids=str,
)
def test_no_end_stands_in_a_tunnel_or_on_a_ferry(read, tags):
    """The job is 10 m from that line, and 60 m from the street."""
    network = read(crossing(tags))
    assert winner(network, (10, -60), (100, 0), (0, 1000)) == (0, pytest.approx(10 + math.hypot(10, 60) / 10))
    assert network.nearest((10, NORTH - 60))[0].tolist() == [0, NORTH]


@pytest.mark.parametrize(
    "tags", [{}, STREET | {"tunnel": "no"}, STREET | {"tunnel": "building_passage"}], ids=str
)
def test_other_streets_take_both_ends(read, tags):
    assert winner(read(crossing(tags)), (0, -50), (100, 0), (0, 1000)) == (1, pytest.approx(105))


def test_routes_still_pass_through_tunnels(read):
    banks = two_way((0, 0), (100, 0)) + two_way((600, 0), (700, 0))
    network = read(as_graphml(banks + two_way((100, 0), (600, 0), tags=STREET | {"tunnel": "yes"})))
    assert winner(network, (700, 0), (0, 0)) == (0, pytest.approx(70))


@pytest.mark.parametrize("highway", ["motorway", "motorway_link", "['motorway_link', 'primary']"])
def test_a_cab_stands_on_a_motorway_but_a_job_does_not(read, highway):
    network, beside = read(crossing({"highway": highway})), (0, NORTH + 100)
    assert network.nearest(beside)[0].tolist() == [0, NORTH + 100]
    assert network.nearest(beside, tasks=True)[0].tolist() == [0, NORTH]
    assert winner(network, (0, 100), (0, 100)) == (0, pytest.approx(90 + 100 * math.sqrt(2) + 100 + 10))


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"tunnel": "yes"}], ids=str)
def test_ends_stand_on_such_streets_if_there_are_no_others(read, tags):
    assert winner(read(as_graphml(two_way((0, 0), (500, 0), tags=tags))), (400, 0), (0, 0)) == (0, 40)


def test_an_end_keeps_to_its_carriageway_though_a_node_of_the_other_is_nearer(read):
    """The eastbound one has a node every 50 m from 0, and the westbound one every 50 m from 25."""
    loop = [(0, 0), (1000, 0), (1025, 12), (25, 12), (0, 0)]
    network = read(as_graphml([street for leg in pairwise(loop) for street in one_way(*leg)]))
    assert winner(network, (474, 0), (299, 0)) == (0, pytest.approx(0.1 + 15 + 2.4))


@pytest.mark.parametrize("seed", range(3))
def test_the_node_is_the_nearest_of_the_nearest_street(read, seed):
    rng = np.random.default_rng(seed)
    junctions = rng.integers(0, 1500, (25, 2))
    lines = [np.linspace(*ends, 5) for ends in pairwise(junctions)]
    for line in lines:
        line[1:-1] += rng.normal(0, 60, (3, 2))
    kinds = [{"highway": kind} for kind in rng.choice(["motorway", "primary"], len(lines))]
    streets = [
        two_way(*map(tuple, line.tolist()), tags=tags) for line, tags in zip(lines, kinds, strict=True)
    ]
    network = read(as_graphml([way for street in streets for way in street]))

    def evenly(line, spacing):
        marks = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        wanted = np.linspace(0, marks[-1], math.ceil(marks[-1] / spacing) + 1)
        return np.column_stack([np.interp(wanted, marks, axis) for axis in line.T])

    def distance(point, line):
        steps, offsets = np.diff(line, axis=0), point - line[:-1]
        shares = ((offsets * steps).sum(1) / (steps**2).sum(1)).clip(0, 1)
        return np.hypot(*(offsets - shares[:, None] * steps).T).min()

    for point, is_task in zip(rng.uniform(-200, 1700, (120, 2)), [False, True] * 60, strict=True):
        allowed = [
            line
            for line, tags in zip(lines, kinds, strict=True)
            if tags["highway"] == "primary" or not is_task
        ]
        nodes = evenly(min(allowed, key=lambda line: distance(point, line)), 50)
        found = network.nearest(np.add(point, (0, NORTH)), tasks=is_task)[0] - (0, NORTH)
        assert found == pytest.approx(nodes[np.hypot(*(nodes - point).T).argmin()], abs=1e-6)


def test_an_island_keeps_its_own_cab_and_no_other_can_come(read):
    network = read(as_graphml(two_way((0, 0), (2000, 0)) + two_way((0, 300), (500, 300))))
    assert winner(network, (0, 300), (0, 0), (500, 300)) == (1, pytest.approx(50))
    assert winner(network, (0, 300), (0, 0)) is None
    assert [len(column) for column in network.route((0, NORTH), (0, NORTH + 300))] == [0, 0]
    assert network.notes[-1] == "the network has 2 large parts, and a pair without a route has no estimate"


def test_a_street_in_a_small_part_takes_no_end(read):
    stubs = one_way((2000, 0), (2000, 100)) + two_way((0, 100), (100, 100))
    network = read(as_graphml(two_way((0, 0), (2000, 0)) + stubs))
    nodes = network.nearest([(2000, NORTH + 100), (0, NORTH + 100)])[0]
    assert nodes.tolist() == [[2000, NORTH], [0, NORTH]]
    assert network.notes[-1].startswith("no end stands at 5 of 46 nodes")


def ring(count, y):
    return [(x, y, (x + 1) % count, y, 1) for x in range(count)]


@pytest.mark.parametrize(
    ("main", "island", "is_large"), [(18, 2, True), (19, 2, False), (5000, 500, True), (5000, 499, False)]
)
def test_a_part_is_large_with_a_tenth_of_the_nodes_or_with_500(main, island, is_large):
    assert read_rows(ring(main, 0) + ring(island, 9)).nearest((0, 9))[1] == (0 if is_large else 9)


def test_a_route_may_lead_through_small_parts_to_another_large_one():
    network = read_rows([*ring(20, 0), *ring(20, 9), (0, 0, 0, 4, 700), (0, 4, 0, 9, 800)])
    assert winner(network, (19, 9), (1, 0), north=0) == (0, 19 + 1500 + 19)
    assert winner(network, (1, 0), (19, 9), north=0) is None
