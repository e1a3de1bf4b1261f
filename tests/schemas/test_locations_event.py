"""A `locations` event is accepted exactly if each of its entries would be, as a `location`."""

import json

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import Location, Locations, Refusal, _decoding, check_event, encode_events
from matchstream.schemas.entries import entries_of

from .samples import FORMATS, NOW, NOW_ISO, PACK, decode, seeded
from .test_documents import EVENTS

LISTS = {"type": "locations", "agents": ["a", 7], "lat": [40.7, 41], "lon": [-74, -73.5]}
SHAPES = [
    (),
    ("lat", "lon"),
    ("x", "y"),
    ("lat", "lon", "dropoff_lat", "dropoff_lon"),
    ("x", "y", "dropoff_x"),
]
values = st.sampled_from(
    [1.5] * 12 + [None, 0, 0, -0.0, 95, 200, "12", "x", float("nan"), float("inf"), True]
)


@st.composite
def raw_lists(draw):
    count, side = draw(st.integers(1, 3)), draw(st.sampled_from(["agent", "task"]))
    names = {*draw(st.sampled_from(SHAPES)), *draw(st.sets(st.sampled_from(["extra", "y"]), max_size=1))}
    lists = {name: draw(st.lists(values, min_size=count, max_size=count)) for name in sorted(names)}
    singles = [{"type": "location", side: n} | {name: lists[name][n] for name in lists} for n in range(count)]
    return {"type": "locations", f"{side}s": list(range(count))} | lists, singles


@seeded
@given(raw_lists(), st.sampled_from(FORMATS), st.sampled_from([NOW, 5, NOW_ISO]))
def test_it_is_read_as_its_entries_are(raws, format, ts):
    raw, singles = raws
    (whole,), entries = decode(PACK[format](raw | {"ts": ts})), decode(PACK[format](singles))
    if reasons := [entry.reason for entry in entries if isinstance(entry, Refusal)]:
        position, cause = whole.reason.removeprefix("entry ")[0], whole.reason.partition(": ")[2]
        alone = entries[int(position) - 1]
        assert isinstance(alone, Refusal) and alone.reason.endswith(cause), reasons
    else:
        assert list(entries_of(whole)) == entries and whole.ts == (5 if ts == 5 else NOW)
        assert check_event(whole) is None and decode(encode_events(whole, format)) == [whole]
        EVENTS.validate(json.loads(encode_events(whole, "json")))


def test_it_has_a_list_for_each_field_of_a_location():
    plural = {"agent": "agents", "task": "tasks"}
    assert Locations.__struct_fields__ == tuple(plural.get(name, name) for name in Location.__struct_fields__)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("ts", [None, NOW, 5])
def test_a_clean_one_never_takes_the_slow_path(format, ts, monkeypatch):
    monkeypatch.setattr(_decoding, "decode_leniently", None)
    expected = Locations(["a", 7], lat=[40.7, 41], lon=[-74, -73.5], extra=[None, 0], ts=ts)
    assert decode(PACK[format](LISTS | {"ts": ts, "extra": [None, 0]})) == [expected]


def test_other_spellings_are_forgiven():
    raw = {"type": "Locations", "Agents": ["a", 7.0], "latitude": ["40.7", 41], "lng": [-74, -73.5]}
    assert decode(msgpack.packb(raw)) == decode(msgpack.packb(LISTS))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"agents": None}, "neither `agents` nor `tasks`"),
        ({"tasks": [1, 2]}, "both `agents` and `tasks`"),
        ({"agents": "a"}, "`agents` is 'a', which is not a list"),
        ({"extra": 3}, "`extra` is 3, which is not a list"),
        ({"agents": ["a", None]}, "entry 2 of 2: `agents` is null, which is not an id"),
        ({"lon": [1]}, "`lon` has a length of 1, and `agents` of 2"),
        ({"lat": [1, 0], "lon": [1, 0]}, "entry 2 of 2, the agent 7: `lat` and `lon` are both 0"),
        ({"lat": [120, 1]}, "entry 1 of 2, the agent 'a': `lat` is 120.0, which is outside -90 to 90; are"),
        ({"lat": None, "lon": None, "points": [[1, 2], [3, 4]]}, "`points` is [[1, 2], [3, 4]], which may"),
        ({"lat": None, "lon": None, "xs": [1, 2], "ys": [1, 2]}, "`xs` is [1, 2], which may hold positions"),
    ],
)
def test_a_refusal_names_the_entry_and_the_cause(change, words, format):
    (refusal,) = decode(PACK[format](LISTS | change))
    assert refusal.code == "invalid" and words in refusal.reason


@pytest.mark.parametrize("lengths", [(100_001,), (50_000, 50_001)])
def test_its_entries_count_towards_the_events_of_a_record(lengths):
    events = [Locations(tasks=[1] * length) for length in lengths]
    (refusal,) = decode(encode_events(events if len(events) > 1 else events[0]))
    assert refusal.code == "limit" and "at most 100000" in refusal.reason
    events[0].tasks.pop()
    assert decode(encode_events(events)) == events
