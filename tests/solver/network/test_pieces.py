"""A prepared network keeps every edge of its file, so that traffic can find it."""

import numpy as np
import pytest

from .files import BACK, CURVE, A, B, graphml
from .towns import PLANAR

LONG = "node-" * 20


def test_ids_find_all_parallel_edges_of_a_table(read):
    rows = ["0,0,9,0,5,1,b", "0,0,9,0,7,1,b", "9,0,0,0,6,b,1", f"9,0,9,9,2,b,{LONG}", f"9,9,0,0,3,{LONG},1"]
    network = read("\n".join([f"{PLANAR},from_id,to_id", *rows]))._prepared
    rows, named_by = network.pieces.between(
        ["b", 1, "b", "1", "b", "z"], [LONG, "b", LONG + "s", LONG, "", "b"]
    )
    found = network.pieces.table[rows]
    assert (named_by.tolist(), found["seconds"].tolist()) == ([0, 1, 1], [2, 5, 7])
    assert network.coordinates[found["head"]].tolist() == [[9, 9], [9, 0], [9, 0]]
    assert (found["share"] == 1).all()


def test_a_table_without_ids_has_only_segments(read):
    network = read(f"{PLANAR}\n0,0,9,0,5\n9,0,0,0,6\n")._prepared
    assert len(network.pieces.between(["0", ""], ["1", ""])[0]) == 0
    rows, starts, ends = network.pieces.segments(network.coordinates)
    found = np.column_stack((starts, ends, network.pieces.table["seconds"][rows]))
    assert found.tolist() == [[0, 0, 9, 0, 5], [9, 0, 0, 0, 6]]


def test_the_pieces_of_a_street_share_its_seconds_and_follow_its_shape(read):
    network = read(graphml([(0, 1, 120, CURVE), (1, 0, 240, BACK)], [A, B]))._prepared
    pieces = network.pieces
    rows, starts, ends = pieces.segments(network.coordinates)
    for tail, head, seconds, start in ((0, 1, 120, A), (1, 0, 240, B)):
        own = pieces.between([tail], [head])[0]
        found = pieces.table[own]
        assert (len(own), found["share"].sum()) == (26, pytest.approx(1))
        assert found["seconds"] == pytest.approx(found["share"] * seconds)
        assert network.coordinates[np.setdiff1d(found["tail"], found["head"])].tolist() == [list(start)]
        # The curve runs only along meridians and parallels, so a corner that was cut would shorten it.
        assert np.hypot(*(ends - starts)[np.isin(rows, own)].T).sum() == pytest.approx(0.014)
