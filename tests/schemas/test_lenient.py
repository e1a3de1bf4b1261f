import math
import sys

import pytest

from matchstream.schemas import Agent, AgentRemoved, Arc, Arcs, Refusal, Task, decode_record

from .samples import FORMATS, NOW, NOW_ISO, PACK, decode

pytestmark = pytest.mark.parametrize("format", FORMATS)

ARC = {"type": "arc", "agent": "a", "task": "t"}
TASK = {"type": "task", "id": "t"}
ROW = {"type": "arcs", "agent": "a"}


@pytest.mark.parametrize(
    ("raw", "event"),
    [
        (ARC | {"cost": " 12.5 "}, Arc("a", "t", 12.5)),
        (ARC | {"cost": "-1e3"}, Arc("a", "t", -1000)),
        (ARC | {"cost": "Infinity"}, Arc("a", "t", math.inf)),
        (ARC | {"cost": math.inf}, Arc("a", "t", math.inf)),
        (ARC | {"cost": "1e999"}, Arc("a", "t", sys.float_info.max)),
        (ARC | {"Cost": None}, Arc("a", "t", None)),
        (ROW | {"costs": {"t": "2"}, "replace": "TRUE"}, Arcs({"t": 2}, "a", replace=True)),
        (ROW | {"costs": [], "replace": 1}, Arcs({}, "a", replace=True)),
        (ROW | {"costs": {}, "task": None, "replace": None, "ts": None, "v": None}, Arcs({}, "a")),
        ({"type": "agent", "id": 7.0}, Agent(7)),
        ({"type": "agent", "id": 2**64 - 1}, Agent(str(2**64 - 1))),
        ({"type": "agent", "id": "a", "cost": None, "penalty": None}, Agent("a")),
        ({"Type": "TASK", "ID": "t", "decideBy": NOW}, Task("t", decide_by=NOW)),
        ({"type": "AgentRemoved", "id": "a"}, AgentRemoved("a")),
        ({"type": "agent-removed", "id": "a", "v": "1"}, AgentRemoved("a")),
        (TASK | {"decide_by": None, "DECIDE-BY": NOW}, Task("t", decide_by=NOW)),
    ],
)
def test_what_has_one_meaning_is_understood_without_a_warning(raw, event, format):
    assert list(decode_record(PACK[format](raw), pytest.fail)) == [event]


@pytest.mark.parametrize(
    ("sent", "milliseconds"),
    [
        (0, 0),
        (999_999_999, 999_999_999),
        (NOW + 0.125, NOW + 0.125),
        (str(NOW), NOW),
        (10**14, 10**14),
        (NOW_ISO, NOW),
        ("2025-12-20 14:00:00+05:30", NOW),
        ("2025-12-20T03:30:00.000250-0500", NOW + 0.25),
        ("2025-12-20t08:30:00.500000000z", NOW + 500),
        ("2025-12-20T09:30+01:00[Europe/Paris]", NOW),
        ("2025-12-20 08:30:00 UTC", NOW),
    ],
)
def test_every_time_becomes_epoch_milliseconds(sent, milliseconds, format):
    raw = {"type": "agent", "id": 1, "ts": sent, "available_at": sent, "expires_at": sent}
    assert decode(PACK[format](raw)) == [Agent(1, milliseconds, milliseconds, ts=milliseconds)]


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (TASK | {"ts": NOW // 1000}, ["`ts`", "1766219400", "seconds", "multiply by 1000"]),
        (TASK | {"ts": 10**9}, ["seconds"]),
        (TASK | {"ts": 10**11}, ["seconds"]),
        (TASK | {"decide_by": NOW * 1000}, ["`decide_by`", "microseconds", "divide by 1000 "]),
        (TASK | {"decide_by": NOW * 10**6}, ["nanoseconds", "divide by 1000000"]),
        (TASK | {"ts": -5}, ["-5", "before 1970"]),
        (TASK | {"ts": math.nan}, ["nan", "not a time"]),
        (TASK | {"ts": "2025-12-20T08:30:00"}, ["2025-12-20T08:30:00", "no UTC offset", "Z"]),
        (TASK | {"ts": "01/02/2025"}, ["01/02/2025", "ISO 8601"]),
        (TASK | {"ts": "0001-01-01T00:00:00Z"}, ["0001-01-01", "leave the field out"]),
        (TASK | {"penalty": "high"}, ["`penalty`", "'high'", "not a number"]),
        (TASK | {"decideBy": 1, "DecideBy": 2}, ["`decide_by`", "two ways"]),
        (TASK | {"v": 2, "ts": "soon"}, ["`v` is 2", "upgrade"]),
        ({"type": "swap", "v": 2}, ["`v` is 2", "upgrade"]),
        (TASK | {"v": 0}, ["`v` is 0", "send 1"]),
        ({"type": "agnet", "id": 1}, ["'agnet'", "did you mean 'agent'"]),
        ({"type": 3}, ["`type` is 3", "arcs, commit"]),
        ({"id": 1}, ["no `type`"]),
        ({"type": "agent"}, ["no `id`"]),
        ({"type": "agent", "id": None}, ["no `id`"]),
        ({"type": "agent", "id": True}, ["`id` is true", "string or an integer"]),
        ({"type": "agent", "id": 1.5}, ["`id` is 1.5"]),
        ({"type": "agent", "id": 2.0**60}, ["not an id"]),
        (ARC, ["no `cost`", "null to remove"]),
        (ARC | {"cost": "1,5"}, ["`cost`", "'1,5'", "null for a forbidden pair"]),
        (ARC | {"cost": "1_000"}, ["not a number"]),
        (ARC | {"cost": ""}, ["not a number"]),
        (ARC | {"cost": False}, ["`cost` is false"]),
        (ROW | {"costs": {"t9": "far"}}, ["`costs['t9']`", "'far'"]),
        (ROW | {"costs": [1, 2]}, ["not a map"]),
        (ROW | {"costs": {}, "task": "t"}, ["both `agent` and `task`"]),
        ({"type": "arcs", "costs": {}}, ["neither `agent` nor `task`"]),
        ([{"type": "arcs", "costs": {}}], ["event 1 of 1", "neither"]),
        (ROW | {"costs": {}, "replace": "yes"}, ["`replace`", "'yes'"]),
        (['{"type": "flush"}'], ["encoded as JSON twice"]),
    ],
)
def test_a_refusal_names_the_field_the_value_and_the_remedy(raw, words, format):
    (refusal,) = decode(PACK[format](raw))
    assert isinstance(refusal, Refusal)
    assert refusal.code == "invalid"
    for word in words:
        assert word in refusal.reason


def test_unknown_fields_are_ignored_and_named(format):
    raw = TASK | {"trace": {"span": [1]}, "cost": 3, "_ts": NOW // 1000, "ID": "other"}
    warned = []
    assert list(decode_record(PACK[format](raw), warned.append)) == [Task("t")]
    assert warned == ["trace", "cost", "_ts", "ID"]


def test_a_huge_field_name_is_cut_in_its_warning(format):
    warned = []
    decode_record(PACK[format](TASK | {"x" * 10_000: 1}), warned.append)
    assert [len(name) for name in warned] == [60]


def test_nesting_is_limited_to_32_levels(format):
    value = 1
    for _ in range(32):
        value = [value]
    assert decode(PACK[format](TASK | {"extra": value})) == [Task("t")]
    (refusal,) = decode(PACK[format](TASK | {"extra": [value]}))
    assert refusal.code == "limit"
