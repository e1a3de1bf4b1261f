import itertools
import math

import numpy as np
import pytest

from matchstream.solver import Network
from matchstream.worker.demo import NetworkFile, invented_demand
from matchstream.worker.demo._streets import Streets
from matchstream.worker.demo._town import invented_edges, invented_network


def network_file(path, header, *edges):
    np.savetxt(path, edges, delimiter=",", header=header, comments="")
    return NetworkFile(Network.read(path), path, "streets")


@pytest.mark.parametrize("cabs", [1, 130, 400])
def test_every_trip_is_possible_in_the_town_and_most_streets_are_one_way(cabs, tmp_path):
    network = invented_network(cabs, 1, tmp_path).network
    nodes, tails, heads, _ = network.edge_list()
    edges = set(zip(tails.tolist(), heads.tolist(), strict=True))

    assert (network.notes, network.credit) == ((), "")
    assert sum((head, tail) not in edges for tail, head in edges) > len(edges) / 2
    assert sum(math.dist(nodes[tail], nodes[head]) > 260 for tail, head in edges) == 2 * 3, "the bridges"


def test_the_seed_picks_the_town():
    assert np.array_equal(invented_edges(50, 1), invented_edges(50, 1))
    assert not np.array_equal(invented_edges(50, 1), invented_edges(50, 2))


def test_a_cab_drives_round_a_one_way_block(tmp_path):
    corners = [(0, 0), (0, 600), (600, 600), (600, 0), (0, 0)]
    edges = [(*start, *end, 100) for start, end in itertools.pairwise(corners)]
    streets = Streets(network_file(tmp_path / "block.csv", "from_x,from_y,to_x,to_y,seconds", *edges))

    assert streets.seconds((0, -6), (612, 0)) == 1 + 300 + 2
    assert streets.seconds((612, 0), (0, -6)) == 2 + 100 + 1
    assert streets.towards((0, 0), (612, 0), 150) == (300, 600)
    assert streets.towards((0, 0), (612, 0), 1000) == (600, 0)


def test_invented_rides_lie_on_a_network_in_degrees(tmp_path):
    edges = (60, 179.99, 60, -179.99, 80), (60, -179.99, 60, 179.99, 80)
    file = network_file(tmp_path / "road.csv", "from_lat,from_lon,to_lat,to_lon,seconds", *edges)
    demand = invented_demand(5, 1, file)

    places = [trip.pickup for trip in itertools.islice(demand.trips, 20)] + demand.cabs
    lats, lons = np.array([demand.streets.coordinates(place) for place in places]).T

    assert lats == pytest.approx(60)
    assert (abs(lons) >= 179.99).all() and len(set(lons)) == 25
