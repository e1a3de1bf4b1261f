"""The lines of docs/streets.md, run by the real Osmium and OSMnx on an invented extract."""

import re
import subprocess
from pathlib import Path

import pytest

from matchstream.solver import Network
from tests.deploy.tools import tool

pytestmark = pytest.mark.system

BLOCKS = dict(
    re.findall(r"```(\w+)\n(.*?)```", (Path(__file__).parents[3] / "docs/streets.md").read_text(), re.S)
)
# A block with sides of 556 m, a bend on its east side, a short tunnel on its north side, ways
# across it that are closed to cars, and an island.
NODES = {
    1: (0, 0),
    2: (0, 0.005),
    3: (0.0025, 0.007),
    4: (0.005, 0.005),
    5: (0.005, 0),
    6: (-0.001, 0),
    7: (-0.001, 0.005),
    8: (0.02, 0),
    9: (0.02, 0.005),
    10: (0.005, 0.002),
    11: (0.005, 0.001),
}
WAYS = {
    (1, 2): {"highway": "primary", "oneway": "yes", "maxspeed": "72"},
    (2, 3, 4, 10): {"highway": "residential"},
    (10, 11): {"highway": "residential", "tunnel": "yes"},
    (11, 5, 1): {"highway": "residential"},
    (8, 9): {"highway": "residential"},
    (1, 6): {"highway": "residential"},
    (2, 7): {"highway": "residential"},
    (6, 7): {"highway": "footway"},
    (2, 5): {"highway": "residential", "access": "private"},
    (2, 6): {"highway": "tertiary", "motor_vehicle": "no"},
    (7, 1): {"highway": "unclassified", "motorcar": "no"},
    (3, 1): {"highway": "residential", "vehicle": "no"},
}


def extract():
    nodes = [f'<node id="{id}" version="1" lat="{lat}" lon="{lon}"/>' for id, (lat, lon) in NODES.items()]
    ways = [
        f'<way id="{number}" version="1">'
        + "".join(f'<nd ref="{node}"/>' for node in way)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (way, tags) in enumerate(WAYS.items(), 1)
    ]
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + ways)}</osm>'


def test_an_extract_becomes_a_network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("city.osm").write_text(extract())
    subprocess.run([tool("osmium"), "cat", "city.osm", "-o", "city.osm.pbf"], check=True)
    with pytest.raises(ValueError, match=r"\.pbf extract; make a GraphML file"):
        Network.read("city.osm.pbf")

    subprocess.run(["sh", "-e", "-c", BLOCKS["sh"]], check=True)
    # The line that would download a city gives way to the one for an extract.
    lines, replaced = re.subn(
        r"graph = ox.graph_from_place.*\n# From an extract instead: ", "", BLOCKS["python"]
    )
    assert replaced == 1
    exec(lines, names := {})

    network = Network.read("city.graphml")
    assert network.route(NODES[1], NODES[2])[1][-1] == pytest.approx(556 / 20, rel=0.01)
    # Back, neither the one-way street nor a closed way will do, and the rest has the fallback's 30 km/h.
    assert network.route(NODES[2], NODES[1])[1][-1] == pytest.approx(
        (2 * 556 + 2 * 356) / (30 / 3.6), rel=0.01
    )
    assert network.nearest(NODES[3])[1] <= 25
    assert network.nearest(NODES[8])[1] == 0
    assert network.nearest((0.005, 0.0015))[1] == pytest.approx(55.6, abs=0.1)

    ox = names["ox"]
    ox.save_graphml(ox.convert.to_undirected(ox.load_graphml("city.graphml")), "undirected.graphml")
    for ends in ((NODES[1], NODES[2]), (NODES[2], NODES[1])):
        assert Network.read("undirected.graphml").route(*ends)[1] == pytest.approx(network.route(*ends)[1])
