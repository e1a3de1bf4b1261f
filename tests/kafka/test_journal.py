"""The state topic, without a broker."""

from types import SimpleNamespace

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import Agent, AgentRemoved, Arcs, Task
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.kafka._common.errors import BadState, PartitionStopped, WorkerUnfit
from matchstream.worker.kafka._state import journal as journal_module
from matchstream.worker.kafka._state.envelope import Identity, read_chunk, write_frame
from matchstream.worker.kafka._state.journal import Journal, Replay

IDENTITY = Identity("group", 0, 1, ("agents", "tasks", "arcs"), 1e-6, False)
MAX_BYTES = 600


def replay(records, identity=IDENTITY):
    state = Replay(identity, EngineSettings())
    for offset, record in enumerate(records):
        state.add(offset, record)
    state.finish()
    return state


@pytest.fixture(scope="module")
def frames():
    """Snapshot, journal, snapshot, journal, journal: each of several records."""
    engine, journal, frames = Engine(EngineSettings(), journal=True), Journal(IDENTITY), []
    for step in range(5):
        for name in range(10 * step, 10 * step + 10):
            for event in (Agent(id=name), Task(id=name), Arcs(agent=name, costs={name: 1, name + 1: 2})):
                engine.submit(event, "m", step, 0, None)
        entries, offsets = engine.cycle(step).journal, [step, 0, 0]
        if step in (0, 2):
            frames.append(list(journal.snapshot(engine, offsets, MAX_BYTES)))
        else:
            frames.append(list(journal.append(entries, offsets, MAX_BYTES)))
    assert min(map(len, frames)) > 1
    return frames


def records_of(frames):
    return [record for frame in frames for record in frame]


def test_state_of_a_later_release_makes_the_worker_unfit_until_a_snapshot_does_without_it(frames):
    newer = list(write_frame(3, [msgspec.msgpack.encode({"type": "traffic-4"})], [2, 0, 0], None, MAX_BYTES))
    with pytest.raises(WorkerUnfit, match=r"'traffic-4'.*Upgrade this worker"):
        replay(records_of([*frames[:2], newer]))
    assert replay(records_of([*frames[:2], newer, *frames[2:]])).offsets == [4, 0, 0]


@given(st.lists(st.integers(0, 2000).map(lambda size: bytes(n % 251 for n in range(size))), max_size=12))
def test_entries_of_any_size_fit_the_limit_and_come_back_whole(entries):
    records = list(write_frame(7, entries, [2**62] * 3, IDENTITY, MAX_BYTES))

    read, unfinished = [], b""
    for chunk in map(read_chunk, records):
        pieces = [bytes(piece) for piece in chunk.pieces]
        if pieces:
            pieces[0] = unfinished + pieces[0]
            unfinished = pieces.pop() if chunk.split else b""
        read += pieces
    assert read == entries and max(map(len, records)) <= MAX_BYTES


def test_whatever_is_left_before_the_last_snapshot_makes_no_difference(frames):
    records = records_of(frames)
    for trimmed in range(len(records_of(frames[:2])) + 1):
        state = replay([b"junk", *records[trimmed:]])

        assert (state.offsets, state.journal.frame, state.engine.sizes().assigned) == ([4, 0, 0], 5, 50)


def test_the_loss_or_repeat_of_any_later_record_is_noticed(frames):
    records = records_of(frames[2:])
    for at in range(len(records)):
        with pytest.raises(BadState):
            replay(records[:at] + records[at + 1 :])
        if at:  # The first record of a snapshot just starts it again.
            with pytest.raises(BadState):
                replay(records[: at + 1] + records[at:])


def test_the_loss_of_a_whole_frame_is_noticed(frames):
    with pytest.raises(BadState, match="missing"):
        replay(frames[2] + frames[4])


def test_any_changed_byte_is_noticed(frames):
    record = frames[0][0]
    for at in range(len(record)):
        with pytest.raises(PartitionStopped):
            read_chunk(record[:at] + bytes([record[at] ^ 1]) + record[at + 1 :])


def test_an_entry_that_the_engine_cannot_read_is_bad_state():
    with pytest.raises(BadState, match="corrupt"):
        replay(write_frame(1, [b"not an entry"], [0, 0, 0], IDENTITY, MAX_BYTES))


def test_state_copied_to_another_partition_is_refused(frames):
    with pytest.raises(PartitionStopped, match="holds the state of partition 0"):
        replay(frames[0], msgspec.structs.replace(IDENTITY, partition=1))


@pytest.mark.parametrize(
    ("agents", "journal_times", "seconds", "due"),
    [
        (10, 2, 0, True),
        (3000, 2, 29, False),
        (3000, 2, 31, True),
        (3000, 0.5, 31, False),
        (3000, 33, 0, True),
    ],
)
def test_a_large_snapshot_waits_for_time_to_pass_but_not_for_ever(
    monkeypatch, agents, journal_times, seconds, due
):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(journal_module, "time", clock)
    engine, journal = Engine(EngineSettings(), journal=True), Journal(IDENTITY)
    for number in range(agents):
        engine.submit(Agent(id=f"{number:0400}"), "m", 0, 0, None)
    engine.cycle(0)
    size = sum(map(len, journal.snapshot(engine, [0, 0, 0], 1 << 20)))

    list(journal.append([bytes(int(journal_times * size))], [0, 0, 0], 1 << 20))
    clock.monotonic = lambda: seconds

    assert journal.snapshot_due(engine, min_bytes=0) == due


@pytest.mark.parametrize("restored", [False, True])
def test_a_market_that_shrinks_straight_after_a_snapshot_or_a_restore_gets_another(restored):
    engine, journal = Engine(EngineSettings(), journal=True), Journal(IDENTITY)
    for number in range(100):
        engine.submit(Agent(id=number), "m", 0, 0, None)
    engine.cycle(0)
    records = list(journal.snapshot(engine, [0, 0, 0], MAX_BYTES))
    if restored:
        state = replay(records)
        engine, journal = state.engine, state.journal
        journal.needs_snapshot = False
    for number in range(90):
        engine.submit(AgentRemoved(id=number), "m", 1, 0, None)
    engine.cycle(1)

    assert journal.snapshot_due(engine, min_bytes=0)
