import msgpack
import pytest

from matchstream.schemas import Agent
from matchstream.worker.files import _msgpack

RAW = [{"type": "agent", "id": number} for number in range(20)]
ONE_BY_ONE = b"".join(map(msgpack.packb, RAW))


@pytest.mark.parametrize("chunk", [1, 7, 1 << 16])
@pytest.mark.parametrize(
    "content",
    [ONE_BY_ONE, msgpack.packb(RAW), msgpack.packb(RAW[:3]) + msgpack.packb([]) + msgpack.packb(RAW[3:])],
    ids=["one by one", "one array", "several arrays"],
)
def test_events_are_numbered_by_position(read, content, chunk, monkeypatch):
    monkeypatch.setattr(_msgpack, "_CHUNK", chunk)
    reading = read(content)
    assert reading.events == [Agent(number) for number in range(20)]
    assert (reading.lines, reading.refused) == (list(range(1, 21)), {})


def test_a_bad_event_costs_only_itself(read):
    reading = read(msgpack.packb([RAW[0], {"type": "agent"}, 5, RAW[1]]))
    assert (reading.lines, list(reading.refused)) == ([1, 4], [2, 3])


@pytest.mark.parametrize(("end", "words"), [(b"\x82\xa4ty", "cut short"), (b"\xc1" + ONE_BY_ONE, "damaged")])
def test_damage_keeps_what_came_before_it(read, end, words):
    reading = read(ONE_BY_ONE + end)
    assert len(reading.events) == 20
    assert words in reading.refused[21]
