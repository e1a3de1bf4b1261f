"""A worker that cannot run a partition leaves it to one that can."""

from matchstream.worker.kafka._group.assignor import pass_on
from tests.support import wait_until

from .rig import agent, pair, task

STREETS = "from_x,from_y,to_x,to_y,seconds\n0,0,1,0,7\n1,0,0,0,7\n"


def test_a_declined_partition_goes_to_the_willing_member_with_the_fewest_or_else_stays():
    owned = {"a": {0, 1, 2}, "b": {3, 4}, "c": {5}}
    assert not pass_on(owned, {"a": [3], "b": [], "c": []})
    assert pass_on(owned, {"a": [0, 1, 2], "b": [2], "c": [1, 2]})
    assert owned == {"a": {2}, "b": {1, 3, 4}, "c": {0, 5}}


def test_a_worker_that_lacks_a_stored_market_s_network_leaves_it_that_partition_alone(make_rig, tmp_path):
    rig, file = make_rig(partitions=2), tmp_path / "town.csv"
    file.write_text(STREETS)
    flags, town, other = ["--network", f"town={file}", "--http", "0"], rig.market_on(0), rig.market_on(1)
    able = rig.start(*flags)
    located = [
        {"type": "location", "agent": "a", "x": 0, "y": 0},
        {"type": "location", "task": "t", "x": 1, "y": 0},
    ]
    rig.send([{"type": "market", "network": "town"}, agent("a"), task("t"), *located], town)
    assert rig.settle()[town].diffs[0]["total_cost"] == 7
    checksum = able.wait_for("settings")["network:town"]
    assert able.metric('matchstream_setting{setting="network:town"') == int(checksum[:12], 16)
    networks = able.metric('matchstream_setting{setting="networks"')
    able.child.stop()

    lacking = rig.launch("--http", "0")
    assert "--network town=FILE" in lacking.wait_for("partition stopped", partition=0)["cause"]
    rig.send(pair("alone"), other)
    rig.wait_for_pair("alone", other)
    assert lacking.metric('matchstream_setting{setting="networks"') != networks

    for turn in range(2):  # Which of the two gets the first range is chance, so this is asked twice.
        able = rig.launch(*flags)
        rig.send(pair(turn), town)
        rig.wait_for_pair(turn, town)
        wait_until(lambda: 0 not in lacking.owned())
        status, text = lacking.get("/readyz")
        assert status == 503 and "left to other workers" in text
        able.child.stop()
