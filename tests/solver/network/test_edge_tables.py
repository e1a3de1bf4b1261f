"""Tables of edges, as people and other programs write them."""

import pytest

from matchstream.solver import Network
from matchstream.solver.core import PLANE, SPHERE

ENDS = "from_x,from_y,to_x,to_y"
EDGES, NODES = "from_id,to_id,seconds / a,b,60 / b,a,90", "id,lat,lon / a,52.5,13.4 / b,52.5,13.41"


@pytest.fixture
def read_files(tmp_path):
    """Reads the first. A slash separates lines, and a dot in a name is written as an underscore."""

    def read_files(**files):
        paths = [tmp_path / name.replace("_", ".") for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.write_text(text.replace(" / ", "\n") + "\n")
        return Network.read(paths[0])

    return read_files


def both_times(network, start=(0, 0), end=(1000, 0)):
    return tuple(network.route(*ends)[1][-1] for ends in ((start, end), (end, start)))


@pytest.mark.parametrize(
    ("column", "cell", "times"),
    [
        *(("oneway", cell, (10, 10)) for cell in ("False", "FALSE", "no", "0")),
        *(("oneway", cell, (10, 200)) for cell in ("True", "yes", "1")),
        ("One Way", "-1", (200, 10)),
        ("directed", "false", (10, 10)),
    ],
)
def test_a_column_gives_the_direction(read_files, column, cell, times):
    rows = f"0,0,1000,0,10,{cell} / 0,0,5,5,100,no / 1000,0,5,5,100,no"
    assert both_times(read_files(streets=f"{ENDS},seconds,{column} / {rows}")) == times


def test_a_two_way_street_with_a_row_for_each_direction_keeps_both_times(read_files):
    network = read_files(streets=f"{ENDS},seconds,oneway / 0,0,1000,0,10,False / 1000,0,0,0,30,False")
    assert both_times(network) == (10, 30)


def test_the_way_back_has_the_ids_in_reverse(read_files):
    network = read_files(streets=f"{ENDS},seconds,oneway,u,v / 0,0,1000,0,10,no,a,b")._prepared
    [row] = network.pieces.between(["b"], ["a"])[0]
    assert network.coordinates[network.pieces.table["tail"][row]].tolist() == [1000, 0]


@pytest.mark.parametrize(
    ("names", "cells", "seconds"),
    [
        ("travel_time", "75", 75),
        ("Seconds (s)", "75", 75),
        ("Travel time (min)", "1.5", 90),
        ("length,speed_kph,travel_time", "1000,36,75", 75),
        ("length,speed_kph", "1200,36", 120),
        ("Length (km),Speed (km/h)", "1.2,36", 120),
        ("distance_mi,speed_mph", "1,30", 120),
        ("Length (m),Speed (m/s)", "5000,4", 1250),
        ("length,maxspeed", "1000,50", 72),
    ],
)
def test_a_time_or_a_length_and_a_speed_give_the_seconds(read_files, names, cells, seconds):
    network = read_files(streets=f"{ENDS},{names} / 0,0,1000,0,{cells} / 1000,0,0,0,{cells}")
    assert both_times(network) == pytest.approx((seconds, seconds))


def test_fleetpy_keeps_its_nodes_and_their_crs_beside_the_edges(read_files):
    network = read_files(
        edges_csv="from_node,to_node,distance,travel_time,source_edge_id / 0,1,0.1,60, / 1,0,0.1,90,",
        nodes_csv="node_index,is_stop_only,pos_x,pos_y / 1,False,0.1,0 / 0,False,0,0 / 2,False,0.1,0.1",
        crs_info="epsg:32632",
    )
    assert (network.geometry, network.nodes, both_times(network)) == (PLANE, 2, (60, 90))


@pytest.mark.parametrize(
    ("cells", "config", "seconds"),
    [("700,36", {}, 70), ("0.5,30", {"config_csv": "name,long_length,speed,crs / x,mile,mph,4326"}, 60)],
)
def test_gmns_has_its_units_beside_the_links(read_files, cells, config, seconds):
    network = read_files(
        link_csv=f"link_id,from_node_id,to_node_id,directed,length,free_speed / 1,7,8,false,{cells}",
        node_csv="name,node_id,x_coord,y_coord / Mitte,7,13.4,52.5 / ,8,13.41,52.5",
        **config,
    )
    assert (network.geometry, network.nearest((52.5, 13.41))[1]) == (SPHERE, 0)
    assert both_times(network, (52.5, 13.4), (52.5, 13.41)) == pytest.approx((seconds, seconds))


def test_nodes_with_ids_stay_apart_at_equal_coordinates(read_files):
    edges = "u,v,seconds,oneway / a,b,1,no / b,c,50,no / c,over-b,50,no / over-b,d,1,no"
    nodes = "id,x,y / a,0,0 / b,500,0 / c,500,500 / over-b,500,0 / d,1000,0"
    assert both_times(read_files(edges_csv=edges, nodes_csv=nodes)) == (102, 102)


def test_other_nodes_make_another_network(read_files):
    before = read_files(edges_csv=EDGES, nodes_csv=NODES)
    after = read_files(edges_csv=EDGES, nodes_csv=NODES.replace("13.41", "13.42"))
    assert [network.nearest((52.5, 14))[0][1] for network in (before, after)] == [13.41, 13.42]


BAD = {
    "line 2: `oneway` is 'F', but must be true": {"streets": f"{ENDS},seconds,oneway / 0,0,9,0,1,F"},
    "line 2: `oneway` is '', but": {"streets": f"{ENDS},oneway,seconds / 0,0,9,0,,1"},
    "name it speed_kph, speed_mph or speed_mps": {"streets": f"{ENDS},length,speed / 0,0,9,0,9,30"},
    "may not be in metres; name it length_m": {"streets": f"{ENDS},length,speed_kph / 0,0,900,0,0.9,30"},
    "line 2: `speed_kph` is 0, but must be above 0": {"streets": f"{ENDS},length,speed_kph / 0,0,9,0,9,0"},
    "line 2: `length_m` is -9": {"streets": f"{ENDS},length_m,speed_kph / 0,0,9,0,-9,5"},
    r"takes over 1e\+09 seconds": {"streets": f"{ENDS},length_m,speed_kph / 0,0,9,0,1e300,1e-300"},
    "has two `seconds` columns": {"streets": f"{ENDS},seconds,Seconds / 0,0,9,0,1,2"},
    "or a table of nodes beside it": {"edges_csv": EDGES},
    "line 3: `from_id` is 'b', which nodes.csv lacks": {
        "edges_csv": EDGES,
        "nodes_csv": NODES.replace("b,", "c,"),
    },
    "nodes.csv beside it: line 4: `id` is 'a', as on an": {
        "edges_csv": EDGES,
        "nodes_csv": NODES + " / a,1,1",
    },
    "nodes.csv beside it: the header 'id,name' lacks lat": {"edges_csv": EDGES, "nodes_csv": "id,name / a,b"},
    "`long_length` is 'league', but must be one of": {
        "link_csv": "u,v,length,free_speed / a,b,1,1",
        "node_csv": NODES,
        "config_csv": "long_length,speed / league,mph",
    },
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_or_ambiguous_table_is_refused_with_the_cause(read_files, cause):
    with pytest.raises(ValueError, match=cause):
        read_files(**BAD[cause])
