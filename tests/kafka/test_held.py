"""A held market's entries in the state, without a broker."""

from types import SimpleNamespace

import pytest

from matchstream.worker.kafka._common.errors import BadState
from matchstream.worker.kafka._reading.batches import committed_batches
from matchstream.worker.kafka._state.held import Backlog, Backlogs, Hold

GOLDEN = bytes.fromhex(
    "86a474797065a668656c642d33a66d61726b6574a16da5636c6f636bcb4014000000000000a574616b656e93000008a97365"
    "745f6173696465a769742064696564a67069656365739193020ac45d000000000000000700000051ffffffff02a1be8e4900"
    "100000000200000000000003ef00000000000003f10000000000000000000000000000000000021e000000026d0861742037"
    "02026802761e000404026d08617420390202680276"
)
"""As format 3 was released. Every later version must read it."""


def add(backlog, rank, *offsets):
    for offset in offsets:
        record = SimpleNamespace(offset=offset, key=b"m", value=b"at %d" % offset)
        backlog.add(rank, record, 1000 + offset, [("h", b"v")])
    backlog.seal()


def restored(entries):
    backlogs = Backlogs()
    assert all(backlogs.load(entry) for entry in entries)
    return backlogs


def waiting(backlog, rank):
    batches = [
        b
        for piece in backlog.pieces[rank]
        for b in committed_batches(piece.batch, backlog.taken[rank], [])[0]
    ]
    return [
        (record.offset, record.timestamp, record.value, list(record.headers))
        for batch in batches
        for record in batch
    ]


def test_a_released_entry_keeps_its_meaning():
    backlog = restored([GOLDEN])["m"]

    assert (backlog.clock, backlog.taken, backlog.cause) == (5.0, [0, 0, 8], "it died")
    assert waiting(backlog, 2) == [(9, 1009, b"at 9", [("h", b"v")])]


def test_the_journal_and_a_snapshot_both_give_what_is_still_waiting():
    backlog = Backlog("m", 0, [0, 0])
    add(backlog, 0, 3, 70_000)
    entries = backlog.journal()
    add(backlog, 0, 70_001)
    add(backlog, 1, 2)
    backlog.advance(7, [4, 3])
    entries += backlog.journal()

    for stored in (entries, backlog.snapshot()):
        again = restored(stored)["m"]
        assert [record[0] for record in waiting(again, 0)] == [70_000, 70_001] and waiting(again, 1) == []
    assert backlog.journal() == []
    backlog.advance(8, [70_002, 3])
    assert restored(entries + backlog.journal()) == {}


def test_a_market_that_catches_up_within_its_cycle_stores_nothing():
    backlog = Backlog("m", 0, [0])
    add(backlog, 0, 0)
    backlog.advance(1, [1])
    assert backlog.journal() == []


def test_a_rehearsal_and_a_gap_are_stored_even_without_any_record():
    backlog = Backlog("m", 0, [0])
    backlog.move_to(Hold.REHEARSING)
    entries = backlog.journal()
    assert restored(entries)["m"].state is Hold.REHEARSING

    backlog.move_to(Hold.CATCHING_UP)
    backlog.copied_to([7])
    entries += backlog.journal()
    assert (restored(entries)["m"].state, restored(entries)["m"].gap) == (Hold.CATCHING_UP, [7])

    backlog.copied_to(None)
    assert restored(entries + backlog.journal()) == {}


def test_a_damaged_entry_is_bad_state():
    with pytest.raises(BadState, match="held market"):
        Backlogs().load(GOLDEN[:-5])
