"""State that was written in format 3 must restore for ever.

The fixture is a snapshot and a journal frame. The markets "snapshot" and "journal" had the same events, with
a reach of 200 and a time step of 10, on a worker with a speed of 1. Times are in seconds from NOW. At these
places on a line, they hold:

    0     bike (speed_factor 2)     100   soup (ready_at 20, delay_cost 3)
    1000  shift (finish_by 100)     1010  long (duration 85)
    2000  walker                    2030  urgent (arrive_by 45)
    3000  courier                   3015  pizza (ready_at 52, just_in_time)
    4000  gone                      4005  hot (just_in_time, and so committed)

Each has a twin on the network "town", and one that is empty. The market "held" is set aside with one record.
"""

import pytest

from matchstream.schemas import Resync
from matchstream.solver import Network
from matchstream.worker.kafka._common.errors import PartitionStopped
from matchstream.worker.kafka._reading.batches import committed_batches
from matchstream.worker.kafka._state.held import Attempt

from .golden import NOW, changes_of_cycle, restored

TOWN = "from_x,from_y,to_x,to_y,seconds\n0,0,100,0,20\n100,0,0,0,500\n"
PLAN = {
    "soup": ("bike", 140, "tentative"),
    "long": ("shift", 10, "tentative"),
    "urgent": ("walker", 30, "tentative"),
    "pizza": ("courier", 15, "tentative"),
    "hot": ("gone", 5, "committed"),
}


@pytest.fixture
def state(tmp_path):
    (tmp_path / "town.csv").write_text(TOWN)
    return restored(3, speed=1, networks={"town": Network.read(tmp_path / "town.csv")})


@pytest.fixture(params=["snapshot", "journal"])
def market(request):
    return request.param


def test_offsets_plan_and_seq_and_nothing_needless(state, market):
    assert (state.offsets, state.journal.frame) == ([11, 21, 31], 2)
    assert changes_of_cycle(state, market, [], 2) == {}
    assert changes_of_cycle(state, market, [Resync()], 2) == PLAN


def test_time_goes_on_in_the_markets_own_steps(state, market):
    def at(seconds, next_seq, *events):
        return changes_of_cycle(state, market, events, next_seq, clock=NOW + 1000 * seconds)

    assert at(9, 2) == {}
    assert at(10, 2) == {"long": (None, None, "unassigned")}
    assert at(20, 3) == {"urgent": (None, None, "unassigned")}
    assert at(30, 4) == {"pizza": ("courier", 15, "committed")}
    assert at(31, 5, Resync())["soup"] == ("bike", 50 + 3 * 50, "tentative")
    assert state.engine.settings(f"{market}-empty").time_step == 30


def test_a_market_is_still_on_its_network(state, market):
    assert changes_of_cycle(state, f"{market}-town", [Resync()], 2) == {
        "fare": ("cab", 3 + 20 + 4, "tentative")
    }


def test_it_does_not_open_without_the_network():
    with pytest.raises(PartitionStopped, match="--network town=FILE"):
        restored(3)


def test_a_held_market_keeps_its_input_and_a_partition_its_attempt(state):
    backlog = state.backlogs["held"]
    [[], [], [piece]] = backlog.pieces
    [record] = committed_batches(piece.batch, 0, [])[0][0]

    assert (backlog.cause, backlog.clock, backlog.taken) == ("it killed three workers", NOW, [10, 20, 30])
    assert (record.offset, record.timestamp, record.key, record.value) == (
        30,
        NOW,
        b"held",
        b'{"type":"sync"}',
    )
    assert record.headers == [("schema", b"7")]
    assert state.journal.attempt == Attempt("worker", 2)
