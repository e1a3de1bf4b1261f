"""Ready times, shifts, speed factors, time steps and networks."""

import math

import pytest

from matchstream.schemas import (
    Agent,
    Location,
    Market,
    Task,
    check_event,
    decode_record,
    encode_events,
)

from .samples import FORMATS, NOW, NOW_ISO, PACK, decode

pytestmark = pytest.mark.parametrize("format", FORMATS)

AGENT = {"type": "agent", "id": "a"}
TASK = {"type": "task", "id": "t"}
MARKET = {"type": "market"}


@pytest.mark.parametrize(
    ("raw", "event"),
    [
        (AGENT | {"speedFactor": "0.5", "finishBy": NOW_ISO}, Agent("a", speed_factor=0.5, finish_by=NOW)),
        (TASK | {"ready_at": 0, "arrive_by": str(NOW)}, Task("t", ready_at=0, arrive_by=NOW)),
        (TASK | {"duration": "0", "delay_cost": 10}, Task("t", duration=0, delay_cost=10)),
        (TASK | {"just_in_time": "false"}, Task("t", just_in_time=False)),
        (MARKET | {"time_step": 60.0, "network": "rush"}, Market(time_step=60, network="rush")),
    ],
)
def test_what_has_one_meaning_is_understood(raw, event, format):
    [decoded] = decode_record(PACK[format](raw), pytest.fail)
    assert decoded == event
    assert type(getattr(decoded, "time_step", 1)) is int


def test_the_speed_of_a_fix_is_not_read(format):
    warned = []
    record = PACK[format]({"type": "location", "agent": "a", "x": 1, "y": 2, "speed": -1})
    assert (list(decode_record(record, warned.append)), warned) == ([Location("a", x=1, y=2)], ["speed"])


@pytest.mark.parametrize(
    ("event", "words"),
    [
        *(
            (Agent("a", speed_factor=bad), f"`speed_factor` is {bad}")
            for bad in (0.0, -1.0, math.inf, math.nan)
        ),
        *((Task("t", duration=bad), f"`duration` is {bad}") for bad in (-1.0, math.inf, math.nan)),
        *((Task("t", delay_cost=bad), f"`delay_cost` is {bad}") for bad in (-1.0, math.inf)),
        *((Market(time_step=bad), f"`time_step` is {bad}") for bad in (0, 2.5, 2**31, math.inf, math.nan)),
    ],
)
def test_a_value_out_of_range_is_refused_alike_in_python_and_on_the_wire(event, words, format):
    assert words in check_event(event).reason
    assert decode(encode_events(event, format)) == [check_event(event)]


@pytest.mark.parametrize(
    ("time", "words"), [(NOW // 1000, "looks like seconds"), (NOW_ISO[:-1], "no UTC offset")]
)
def test_a_time_that_cannot_be_meant_is_refused(time, words, format):
    [refusal] = decode(PACK[format](TASK | {"ready_at": time}))
    assert words in refusal.reason
