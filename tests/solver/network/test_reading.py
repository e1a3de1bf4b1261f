"""Network files, good and bad."""

import gzip
import os

import numpy as np
import pytest

from matchstream.solver import Network
from matchstream.solver.core import PLANE, SPHERE
from matchstream.solver.network import _streets

from ..mirror import distance
from .files import BACK, CURVE, A, B, C, graphml
from .towns import IN_DEGREES, PLANAR, Town, as_csv, random_rows, read_rows

TABLE = as_csv([(*A, *B, 60), (*B, *A, 90.5)], IN_DEGREES)

RING = [(0, 1, 60), (1, 2, 30), (2, 0, 30)]
GOOD = graphml(RING)


def segments(network):
    coordinates, tails, heads, _ = network.edge_list()
    return coordinates[np.column_stack((tails, heads))]


def seconds(network, start, end):
    return network.route(start, end)[1][-1]


@pytest.mark.parametrize("seed", range(6))
def test_nodes_and_routes_are_those_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    town = Town(random_rows(rng, (5, 60, 600)[seed % 3], size=(40, 1000)[seed % 2]))
    network, points = town.network, rng.integers(-20, (60, 1100)[seed % 2], (300, 2))
    nodes, distances = town.nearest(points)
    assert (network.nearest(points)[0] == town.nodes[nodes]).all()
    assert network.nearest(points)[1] == pytest.approx(distances)
    edges = set(map(tuple, segments(network).reshape(-1, 4).tolist()))
    for start, end in rng.integers(0, len(points), (30, 2)):
        route, times = network.route(points[start], points[end])
        if town.seconds[nodes[start], nodes[end]] == np.inf:
            assert len(route) == len(times) == 0
            continue
        assert (route[[0, -1]] == town.nodes[nodes[[start, end]]]).all()
        assert set(map(tuple, np.hstack((route[:-1], route[1:])).tolist())) <= edges
        assert times[-1] == pytest.approx(town.seconds[nodes[start], nodes[end]], abs=1e-9)


def test_a_node_may_have_thousands_of_neighbours():
    spokes = [(0, 0, x, 1, x) for x in range(1500)]
    network = read_rows(spokes + [(x, 1, 0, 0, 1) for x in range(1500)])
    assert seconds(network, (7, 1), (900, 1)) == 901


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TABLE.encode()),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        "Streets\n\n" + TABLE.replace(",", ";").replace(".", ",").replace("from_lat", "From Latitude"),
    ],
    ids=["gzip", "utf-16", "spreadsheet"],
)
def test_a_table_is_read_as_people_save_it(read, content):
    network = read(content)
    assert (network.geometry, seconds(network, A, B), seconds(network, B, A)) == (SPHERE, 60, 90.5)
    assert sorted(network.edge_list()[3]) == [60, 90.5]
    assert "OpenStreetMap" in network.credit


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode())])
def test_graphml_gets_nodes_along_each_shape(read, pack):
    network = read(pack(graphml([(0, 1, 120, CURVE), (1, 0, 240, BACK), (1, 2, 30), (2, 0, 30)])))
    assert max(distance(((), *start), ((), *end)) for start, end in segments(network)) <= 50
    assert (seconds(network, A, B), seconds(network, B, A)) == pytest.approx((120, 60))
    middle = 39.998, -73.995
    assert network.nearest(middle)[1] <= 25
    # From the middle of a two-way street, an end leaves in either direction.
    assert (seconds(network, middle, B), seconds(network, middle, A)) == pytest.approx((60, 120), abs=5)


def test_a_shape_may_be_reversed_or_cross_the_date_line(read):
    network = read(graphml([(0, 1, 120, BACK)], direction="undirected"))
    assert seconds(network, A, (39.998, -74)) == pytest.approx(20, abs=3)
    assert seconds(network, B, A) == pytest.approx(120)
    assert read(graphml([(0, 1, 9), (1, 0, 9)], [(0, 179.999), (0, -179.999)])).nodes == 6


def test_an_undirected_loop_runs_both_ways(read):
    loop = "LINESTRING (-74 40, -73.99 40, -73.995 40.004, -74 40)"
    network = read(graphml([(0, 0, 100, loop)], [A], direction="undirected"))
    assert seconds(network, A, B) == pytest.approx(seconds(network, B, A))


def test_graphml_that_names_a_projection_is_on_a_plane(read):
    network = read(graphml([(0, 1, 9), (1, 0, 9)], [(4e6, 5e5), (4e6, 5e5 + 100)], "EPSG:32618"))
    assert (network.geometry, network.nearest((5e5 + 49, 4e6))[1]) == (PLANE, 1)
    assert "ends need x and y" in network.notes[0]


WAREHOUSE = [(0, 0), (0, 40), (30, 40)]


@pytest.mark.parametrize(
    ("nodes", "crs", "geometry"),
    [
        (WAREHOUSE, "EPSG:25833", PLANE),
        ((A, B, C), "EPSG:25833", PLANE),
        ((A, B, C), "EPSG:4674", SPHERE),
        ((A, B, C), "+init=epsg:4326", SPHERE),
        (WAREHOUSE, None, PLANE),
        (WAREHOUSE, "local", PLANE),
        ((A, B, C), None, SPHERE),
    ],
)
def test_the_crs_decides_and_without_one_the_edges_lengths_do(read, nodes, crs, geometry):
    network = read(graphml(RING, nodes, crs))
    assert (network.geometry, network.nodes == 3) == (geometry, geometry == PLANE)


@pytest.mark.parametrize(("oneway", "there", "back"), [(True, 200, 10), (False, 10, 10)])
def test_an_undirected_graph_keeps_its_one_way_streets(read, oneway, there, back):
    street = 0, 1, 10, None, {"oneway": oneway, "from": 1, "to": 0}
    network = read(graphml([street, (1, 2, 100), (0, 2, 100)], direction="undirected"))
    assert (seconds(network, A, B), seconds(network, B, A)) == pytest.approx((there, back))


@pytest.mark.parametrize(
    ("start", "filler", "cause"),
    [
        (GOOD[: GOOD.index("40.0")], "0", "over 4 MiB pass without a new node or edge"),
        (GOOD[: GOOD.index("Rua")], "a", "over 4 MiB pass"),
        ('<graphml><node id="', "a", "over 4 MiB pass"),
        ("<graphml><!--", "a", "over 4 MiB pass"),
        ("<graphml>", "<a>", "nested over 100 deep"),
        (PLANAR + "\n", "0", "a line is over 64 MiB"),
    ],
    ids=["number", "name", "attribute", "comment", "nesting", "row"],
)
def test_what_never_ends_is_refused_long_before_the_file_does(tmp_path, start, filler, cause):
    (path := tmp_path / "endless").write_bytes(
        gzip.compress(start.encode()) + gzip.compress(filler.encode() * 2**20) * 3000
    )
    shares = []
    with pytest.raises(ValueError, match=cause):
        Network.read(path, lambda _, share: shares.append(share))
    assert max(shares) < 0.1


BAD = {
    "no `from` and `to` say which way": graphml([(0, 1, 9, None, {"oneway": True})], direction="undirected"),
    "an id of over 512 characters": graphml([(0, "1" * 513, 9)]),
    "have no `travel_time`; call OSMnx": graphml(RING, time="length"),
    "line 9: the edge from '1' to '2' has no `travel_time`": graphml([RING[0], (1, 2, None)]),
    "has the `travel_time` -3; it must be from 0": graphml([(0, 1, -3)]),
    "'nan', which is not a finite number": graphml([(0, 1, "nan")]),
    "which is not a LINESTRING": graphml([(0, 1, 1, "LINESTRING (1 2, 3)")]),
    "the node '0' has no `x`": graphml(RING, [(1, None), B, C]),
    "names the node '7', which is missing": graphml([(0, 7, 1)]),
    "x 500000 and y 4e\\+06 are not degrees": graphml(RING, [(4e6, 5e5), B, C]),
    "is cut short": GOOD[:-30],
    "incomplete gzip": gzip.compress(GOOD.encode())[:-30],
    "not well-formed XML": GOOD.replace("</node>", "</edge>"),
    "XML entities": GOOD.replace("<graphml", '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml'),
    "\\.pbf extract; make a GraphML file of it with OSMnx": b"\0\0\0\r\n\tOSMHeader\x18\x7f",
    "an OpenStreetMap extract; make": "<?xml version='1.0'?><osm></osm>",
    "XML of <html>": "<html></html>",
    "line 3: `seconds` is -1, but must be from 0": TABLE.replace("90.5", "-1"),
    "line 3: `seconds` is empty": TABLE.replace("90.5", ""),
    "line 3": TABLE[:-14],
    "`from_lat` is 4500000, .* write x and y in their": TABLE.replace("40.0", "4500000"),
    "lacks seconds": TABLE.replace("seconds", "length"),
    "the file is empty": "",
    "has no edges": PLANAR,
    "no route leads back": as_csv([(0, 0, 1, 1, 5)]),
    "limit of 10,000,000 nodes": graphml([(0, 1, 1)], [(0, 0), (0, 1e12)], "EPSG:3857"),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_gets_one_line_with_the_cause(read, tmp_path, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        read(BAD[cause])
    assert str(raised.value).count(str(tmp_path)) == 1
    assert "\n" not in str(raised.value)


def test_a_table_has_a_size_limit(read, monkeypatch):
    monkeypatch.setattr(_streets, "MAX_EDGES", 2)
    with pytest.raises(ValueError, match="limit of 2 edges"):
        read(as_csv([(0, 0, 1, 1, 5)] * 3))


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "ordinary file"), (".", "ordinary file"), ("absent", "No such file")):
        with pytest.raises(ValueError, match=cause):
            Network.read(tmp_path / name)
