"""Locations, market settings, skills and `max_tasks`."""

import json
import math

import numpy as np
import pytest
from msgspec.structs import replace

from matchstream.schemas import (
    Agent,
    Location,
    Market,
    Refusal,
    Task,
    advice_on_field,
    check_event,
    decode_diff,
    decode_record,
    encode_diff,
    encode_events,
    join_parts,
)

from .samples import FORMATS, PACK, chain_diff, decode

in_both_formats = pytest.mark.parametrize("format", FORMATS)

AGENT = {"type": "agent", "id": "a"}
PLACE = {"type": "location", "agent": "a"}
MARKET = {"type": "market"}


@in_both_formats
@pytest.mark.parametrize(
    ("raw", "event"),
    [
        (AGENT | {"maxTasks": "3", "skills": "van"}, Agent("a", max_tasks=3, skills=["van"])),
        (AGENT | {"max_tasks": 0.0, "skills": ""}, Agent("a", max_tasks=0, skills=[])),
        (AGENT | {"skills": [1, "van", 2.0]}, Agent("a", skills=["1", "van", "2"])),
        ({"type": "task", "id": "t", "requires": 0}, Task("t", requires=["0"])),
        (AGENT | {"max_tasks": 2.0**31 - 1}, Agent("a", max_tasks=2**31 - 1)),
        ({"type": "task", "id": "t", "requires": "cold"}, Task("t", requires=["cold"])),
        (PLACE | {"lat": "-90", "lon": "180", "extra": "-2"}, Location("a", lat=-90, lon=180, extra=-2)),
        (PLACE | {"Latitude": 1, "lng": 2, "x": None, "task": None}, Location("a", lat=1, lon=2)),
        (PLACE | {"lat": 0, "lon": 9}, Location("a", lat=0, lon=9)),
        (PLACE | {"lat": "51.5", "lon": 0}, Location("a", lat=51.5, lon=0)),
        (PLACE | {"x": "0", "y": 0}, Location("a", x=0, y=0)),
        (PLACE | {"lat": None, "lon": None}, Location("a")),
        (MARKET | {"reach": "Infinity", "switchCost": 0}, Market(math.inf, switch_cost=0)),
    ],
)
def test_what_has_one_meaning_is_understood(raw, event, format):
    assert list(decode_record(PACK[format](raw), pytest.fail)) == [event]


@in_both_formats
@pytest.mark.parametrize(
    ("field", "value", "advice"),
    [
        ("speed", 13.5, "`speed_factor`"),
        ("requires", ["van"], "on `task` events"),
        ("latitude", 4, "on `location` events"),
    ],
)
def test_a_field_that_agents_do_not_have_is_ignored_with_advice(field, value, advice, format):
    warned = []
    assert list(decode_record(PACK[format](AGENT | {field: value}), warned.append)) == [Agent("a")]
    assert warned == [field]
    assert advice in advice_on_field(field)
    assert advice_on_field("colour") is None


@in_both_formats
@pytest.mark.parametrize(
    ("event", "words"),
    [
        (
            Location("a", lat=95.0, lon=10.0),
            "`lat` is 95.0, which is outside -90 to 90; are `lat` and `lon` swapped",
        ),
        (Location("a", lat=0.0, lon=-180.5), "`lon` is -180.5, which is outside -180 to 180"),
        (Location("a", lat=0.0, lon=0.0), "no GPS fix"),
        (Location(task="t", lat=-0.0, lon=0, extra=3.0), "no GPS fix"),
        *((Agent("a", max_tasks=most), f"`max_tasks` is {most}") for most in (-1, 2.5, 2**31)),
        (Location("a", lat=math.nan, lon=0.0), "`lat` is nan, which is not finite"),
        (Location("a", x=0.0, y=math.inf), "`y` is inf, which is not finite"),
        (Location("a", x=0.0, y=0.0, extra=math.nan), "`extra` is nan"),
        (Location("a", lat=1.0), "has `lat` but no `lon`"),
        (Location("a", lon=1.0), "has `lon` but no `lat`"),
        (Location("a", y=1.0), "has `y` but no `x`"),
        (Location("a", lat=1.0, lon=1.0, x=1.0, y=1.0), "both kinds of coordinates"),
        (Location("a", "t"), "both `agent` and `task`"),
        (Location(x=1.0, y=1.0), "neither `agent` nor `task`"),
        *((Market(speed=speed), f"`speed` is {speed}") for speed in (0.0, -1.0, math.inf, math.nan)),
        *((Market(reach=reach), f"`reach` is {reach}") for reach in (-1.0, math.nan)),
        *((Market(switch_cost=cost), f"`switch_cost` is {cost}") for cost in (-1.0, math.inf, math.nan)),
    ],
)
def test_a_bad_event_is_refused_alike_in_python_and_on_the_wire(event, words, format):
    refusal = check_event(event)
    assert (refusal.code, words in refusal.reason) == ("invalid", True), refusal
    assert decode(encode_events(event, format)) == [refusal]
    assert decode(encode_events([event], format)) == [Refusal("invalid", f"event 1 of 1: {refusal.reason}")]


@in_both_formats
@pytest.mark.parametrize(
    "fix",
    [
        {"lat": "0", "lng": "0.0"},
        {"position": {"latitude": 0, "longitude": 0}},
        {"geometry": {"type": "Point", "coordinates": [0, 0]}},
        {"latitudeE7": 0, "longitudeE7": 0},
    ],
)
def test_zero_degrees_are_refused_in_every_form(fix, format):
    [refusal] = decode(PACK[format](PLACE | fix))
    assert "no GPS fix" in refusal.reason


def test_the_check_takes_numpys_numbers_and_refuses_what_is_of_no_use():
    assert check_event(Location("a", lat=np.float32(1), lon=np.int64(2))) is None
    assert check_event(Agent("a", max_tasks=np.int8(2), skills={"van"})) is None
    for most in (-1, 2.5, 2**31, math.inf):
        assert f"`max_tasks` is {most}" in check_event(Agent("a", max_tasks=most)).reason
    assert "not a number" in check_event(Location("a", x="1", y=2)).reason
    assert "not a list of strings" in check_event(Task("t", requires="van")).reason


def test_what_uses_nothing_new_keeps_the_bytes_of_the_first_release():
    assert encode_events([Agent("a", 1, 2), Task("t", 3, 4)], "json") == (
        b'[{"type":"agent","id":"a","available_at":1,"expires_at":2},'
        b'{"type":"task","id":"t","penalty":3,"decide_by":4}]'
    )
    [change] = json.loads(encode_diff(chain_diff(1), "json")[0])["changes"]
    assert list(change) == ["task", "agent", "previous", "cost", "state", "region"]


@in_both_formats
def test_the_marks_on_changes_survive_a_diff_in_parts(format):
    diff = chain_diff(60)
    diff.changes = [
        replace(each, estimated=n % 2 == 0, unchanged=n % 3 == 0) for n, each in enumerate(diff.changes)
    ]
    records = encode_diff(diff, format, 900)
    assert len(records) > 1
    assert max(map(len, records)) <= 900
    assert join_parts([decode_diff(record) for record in records]) == diff
