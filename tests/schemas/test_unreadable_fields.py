"""A field that an event has, but that cannot be read, refuses the event. It is never left out."""

from typing import get_args

import msgspec
import pytest

from matchstream.schemas import Agent, Event, Locations, Refusal, decode_record

from .samples import FORMATS, PACK

pytestmark = pytest.mark.parametrize("format", FORMATS)

AGENT = {"type": "agent", "id": "a"}
TASK = {"type": "task", "id": "t"}
MARKET = {"type": "market"}
REQUIRED = {"id": "a", "agent": "a", "task": "t", "cost": 1, "costs": {}}


def reason(raw, format):
    refusal, neighbour = decode_record(PACK[format]([raw, AGENT]), pytest.fail)
    assert (type(refusal), neighbour) == (Refusal, Agent("a")), raw
    assert refusal.code == "invalid"
    return refusal.reason


@pytest.mark.parametrize("kind", get_args(Event))
def test_every_field_of_every_event(kind, format):
    fields = msgspec.structs.fields(kind)
    raw = {field.name: REQUIRED[field.name] for field in fields if field.required}
    raw |= {"agents": [1, 2]} if kind is Locations else {}
    raw["type"] = kind.__struct_config__.tag
    for field in fields:
        for value in ([None], [[1]], {"a": {"b": None}}):
            assert f"`{field.name}" in reason(raw | {field.name: value}, format)


@pytest.mark.parametrize(
    ("raw", "field", "value", "remedy"),
    [
        *((AGENT, "max_tasks", value, "a whole number") for value in ("lots", "", True, -1, 2.5, 2**63)),
        *((AGENT, "skills", value, "a list of strings") for value in (7.5, True, [1, 2.5], {"van": 1})),
        (AGENT, "speed_factor", "fast", "not a number"),
        (AGENT, "finish_by", "20/12/2025 08:31", "ISO 8601"),
        (TASK, "requires", ["hazmat", None], "a list of strings"),
        (TASK, "ready_at", True, "ISO 8601"),
        (TASK, "arrive_by", "17:00", "ISO 8601"),
        (TASK, "duration", "PT1H", "seconds"),
        (TASK, "delay_cost", "high", "not a number"),
        (TASK, "just_in_time", "maybe", "true nor false"),
        (MARKET, "time_step", "5s", "a whole number"),
        (MARKET, "network", 262, "a string"),
    ],
)
def test_the_reason_names_the_field_and_the_remedy(raw, field, value, remedy, format):
    for spelling in (field, field.upper()):
        words = reason(raw | {spelling: value}, format)
        assert f"`{field}` is" in words and remedy in words
