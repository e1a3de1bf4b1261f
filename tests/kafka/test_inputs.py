"""The order in which fetched batches are taken, and the clock that they allow."""

from aiokafka.record.default_records import DefaultRecordBatchBuilder

from matchstream.worker.kafka._reading.batches import Fetched, committed_batches
from matchstream.worker.kafka._reading.inputs import Inputs

NOW = 1_800_000_000_000
MINUTE = 60_000


def encoded_batch(offset, timestamps):
    builder = DefaultRecordBatchBuilder(2, 0, 0, -1, -1, 0, 1 << 20)
    for delta, ts in enumerate(timestamps):
        builder.append(delta, ts, b"m", b"value", [])
    return offset.to_bytes(8) + builder.build()[8:]


def fetch(source, *batches, at=NOW, unfetched=0):
    """Each batch is given as its records' timestamps."""
    data, offset = b"", source.fetched_to
    for timestamps in batches:
        data, offset = data + encoded_batch(offset, timestamps), offset + len(timestamps)
    found, offset = committed_batches(data, source.fetched_to, [])
    source.add(Fetched(found, offset, offset + unfetched, offset + unfetched), at)


def three_inputs():
    inputs = Inputs(None, 0, {"agents": 0, "tasks": 0, "arcs": 0})
    for source in inputs.sources:
        fetch(source, at=NOW - 60 * MINUTE)
    return inputs, *inputs.sources


def take_all(inputs):
    return [(source.topic, source.batches.popleft().first_ts) for source in inputs.in_time_order()]


def test_batches_go_by_time_and_where_they_overlap_by_topic():
    inputs, agents, tasks, arcs = three_inputs()
    fetch(agents, [15], [50])
    fetch(tasks, [10, 20])
    fetch(arcs, [1], [30])

    assert take_all(inputs) == [("arcs", 1), ("agents", 15), ("tasks", 10), ("arcs", 30), ("agents", 50)]


def test_no_topic_runs_ahead_of_one_that_has_more_to_fetch():
    inputs, agents, _, arcs = three_inputs()
    fetch(agents, [50])
    fetch(arcs, [1], unfetched=100)

    assert take_all(inputs) == [("arcs", 1)] and inputs.behind


def test_the_clock_reaches_a_fetch_once_every_topic_is_read_as_far_as_it_then_ended():
    inputs, agents, tasks, arcs = three_inputs()
    old = NOW - 90 * MINUTE
    fetch(agents)
    fetch(tasks)
    fetch(arcs, [old], unfetched=1, at=NOW - 5)
    take_all(inputs)
    assert inputs.clock() == NOW - 60 * MINUTE

    fetch(arcs, [old], unfetched=1000)
    take_all(inputs)

    assert inputs.clock() == NOW - 5


def test_within_a_long_backlog_the_clock_trails_the_oldest_record_in_sight():
    inputs, agents, tasks, arcs = three_inputs()
    fetch(agents)
    fetch(tasks)
    fetch(arcs, [NOW + 50 * MINUTE], [NOW - 30 * MINUTE], unfetched=1000)

    assert inputs.clock() == NOW - 32 * MINUTE


def test_a_fetch_that_starts_inside_a_batch_and_ends_inside_another():
    data = encoded_batch(10, [NOW] * 2500) + encoded_batch(2510, [NOW])[:-1]

    [batch], next_offset = committed_batches(data, 1200, [])

    assert [record.offset for record in batch] == list(range(1200, 2510)) and next_offset == 2510
