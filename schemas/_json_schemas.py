"""JSON Schemas (draft 7, which AsyncAPI embeds), generated from the types.

The types hold events as decoded. The wire takes more, such as ISO times and unknown fields, so each field's
schema is replaced by that of its reader. Other spellings of names are accepted, but are not described.
"""

from typing import Any, get_args

import msgspec

from . import _fields
from ._dead_letters import DeadLetter
from ._diffs import Diff
from ._events import Event
from ._lenient import READERS, Reader
from ._limits import MAX_EVENTS_PER_RECORD, MAX_TASKS, MAX_TIME_STEP, VERSION

Schema = dict[str, Any]

_DECIMAL = r"[0-9]+(\.[0-9]*)?|\.[0-9]+"
_DATE = "[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"
_HOUR = "([01][0-9]|2[0-3])"
_CLOCK = f"{_HOUR}:[0-5][0-9](:[0-5][0-9]([.,][0-9]+)?)?"
_VALUES: dict[str, Schema] = {
    "Id": {
        "description": 'A string or an integer. 7 and "7" are the same id.',
        "type": ["string", "integer"],
    },
    "Number": {
        "description": "A number, or one written as text. Infinity is text in JSON.",
        "type": ["number", "string"],
        "pattern": rf"^[+-]?(({_DECIMAL})([eE][+-]?[0-9]+)?|[Ii]nf(inity)?)$",
    },
    "Time": {
        "description": "Epoch milliseconds, ISO 8601 text with an offset, or a MessagePack timestamp.",
        "anyOf": [
            {"type": "number", "minimum": 0, "exclusiveMaximum": 10**9},
            {"type": "number", "exclusiveMinimum": 10**11, "maximum": 10**14},
            {"type": "string", "pattern": r"^([0-9]{1,9}|(?!10{11}(\.0*)?$)[1-9][0-9]{11,13})(\.[0-9]+)?$"},
            {"type": "string", "pattern": f"^{_DATE}[T ]{_CLOCK}(Z|[+-]{_HOUR}(:?[0-5][0-9])?)$"},
        ],
    },
}
_FINITE: Schema = {"type": ["number", "string"], "pattern": rf"^[+-]?({_DECIMAL})$"}
_NOT_NEGATIVE: Schema = _FINITE | {"minimum": 0, "pattern": f"^({_DECIMAL})$"}
_POSITIVE: Schema = _FINITE | {"exclusiveMinimum": 0, "pattern": f"^(?=.*[1-9])({_DECIMAL})$"}
_ZERO: Schema = _FINITE | {"minimum": 0, "maximum": 0, "pattern": "^[+-]?[0.]+$"}
_BOUNDED: dict[str, Schema] = {
    "lat": _FINITE | {"minimum": -90, "maximum": 90, "pattern": r"^[+-]?([1-8]?[0-9](\.[0-9]*)?|90(\.0*)?)$"},
    "lon": _FINITE
    | {"minimum": -180, "maximum": 180, "pattern": r"^[+-]?((1[0-7]|[1-9])?[0-9](\.[0-9]*)?|180(\.0*)?)$"},
    **dict.fromkeys(("x", "y", "extra"), _FINITE),
    "reach": _NOT_NEGATIVE | {"pattern": f"^({_DECIMAL}|[Ii]nf(inity)?)$"},
    **dict.fromkeys(("speed", "speed_factor"), _POSITIVE),
    **dict.fromkeys(("switch_cost", "duration", "delay_cost"), _NOT_NEGATIVE),
    "max_tasks": {
        "type": ["integer", "string"],
        "minimum": 0,
        "maximum": MAX_TASKS,
        "pattern": "^[0-9]{1,9}$",
    },
    "time_step": {
        "type": ["integer", "string"],
        "minimum": 1,
        "maximum": MAX_TIME_STEP,
        "pattern": "^[1-9][0-9]{0,8}$",
    },
}
_MEANINGS = {
    "v": "The version of the event format.",
    "ts": "When it happened; the greatest wins. On Kafka it defaults to the record's timestamp.",
    "market": "The market, for a record without a key. Without either it is `default`.",
    "available_at": "The agent cannot serve a task whose `decide_by` is earlier.",
    "expires_at": "From this time on the agent is left out.",
    "penalty": "The cost of leaving the task without an agent. Without one, it is served whenever possible.",
    "decide_by": "At this time the task's pair is committed, or the task expires.",
    "max_tasks": "How many tasks the agent can hold, committed ones included. The default is 1.",
    "skills": "What the agent can do. An estimated arc needs all that its task `requires`.",
    "requires": "The `skills` that an agent needs for an estimated arc to this task.",
    "speed_factor": "The agent's travel times are divided by this. The default is 1.",
    "finish_by": "The agent gets no estimated arc to a task that it would finish later.",
    "ready_at": "The task cannot start earlier.",
    "arrive_by": "An agent that would arrive later gets no estimated arc to this task.",
    "duration": "Seconds from the task's start to its end, for `finish_by`. The default is 0.",
    "delay_cost": "The cost of each second by which the task starts later than it could. The default is 0.",
    "just_in_time": "Whether the worker commits the task when its agent has to leave.",
    "time_step": "The whole seconds by which the market's time moves.",
    "network": "The name of a network that the worker has loaded.",
    "lat": "The latitude in degrees. Distances are then great circles, in metres.",
    "lon": "The longitude in degrees. It cannot be 0 together with `lat`, which means no GPS fix.",
    "x": "A coordinate on a plane. Distances are then Euclidean, in the same unit.",
    "y": "The other coordinate on the plane.",
    "extra": "Added to the cost of each estimated arc of this end. The default is 0.",
    "reach": "The greatest distance at which a pair has an estimated arc.",
    "speed": "An estimated arc costs its distance divided by this, plus the `extra` of both ends.",
    "switch_cost": "What a task must gain before it is moved to another agent.",
    "cost": "Null removes the arc.",
    "costs": "The cost for each id of the other side. Null removes that arc.",
    "replace": "Whether to remove this end's earlier arcs as well.",
}


def components(prefix: str) -> dict[str, Schema]:
    """Every named schema, referring to one another as `prefix` + name."""

    def ref(name: str) -> Schema:
        return {"$ref": prefix + name}

    cost = _or_null(ref("Number"))
    by_reader: dict[Reader, Schema] = {
        _fields.read_version: {"const": VERSION},
        _fields.read_id: ref("Id"),
        _fields.read_time: ref("Time"),
        _fields.read_name: {"type": "string"},
        _fields.read_number: ref("Number"),
        _fields.read_skills: {"type": ["array", "string", "integer"], "items": ref("Id")},
        _fields.read_cost: cost,
        _fields.read_costs: {"type": "object", "additionalProperties": cost},
        _fields.read_flag: {"type": "boolean"},
    }
    events = get_args(Event)
    _, schemas = msgspec.json.schema_components((*events, Diff, DeadLetter), ref_template=prefix + "{name}")
    for event in events:
        _widen_to_wire(schemas[event.__name__], by_reader)
    for name in ("Arcs", "Location"):
        schemas[name]["oneOf"] = [
            {"required": [end], "properties": {end: ref("Id")}} for end in ("agent", "task")
        ]
    schemas["Location"]["anyOf"] = [_only_coordinates(*given) for given in (("lat", "lon"), ("x", "y"), ())]
    schemas["Location"]["not"] = {"required": ["lat", "lon"], "properties": {"lat": _ZERO, "lon": _ZERO}}
    for output in (schemas["Diff"], schemas["DeadLetter"]):
        output["properties"]["v"] = {"const": VERSION}
        output["required"] = list(output["properties"])  # defaults are written too
    schemas["Event"] = {"oneOf": [ref(event.__name__) for event in events]}
    schemas["Events"] = {
        "description": "The value of an input record: one event, or an array of them.",
        "oneOf": [ref("Event"), {"type": "array", "items": ref("Event"), "maxItems": MAX_EVENTS_PER_RECORD}],
    }
    return schemas | _VALUES


def _or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def _only_coordinates(*given: str) -> Schema:
    types = {name: ["number", "string"] if name in given else "null" for name in ("lat", "lon", "x", "y")}
    return {"required": list(given), "properties": {name: {"type": kind} for name, kind in types.items()}}


def _widen_to_wire(event: Schema, by_reader: dict[Reader, Schema]) -> None:
    del event["additionalProperties"]
    for name in event["properties"]:
        if name != "type":
            schema = _BOUNDED.get(name) or by_reader[READERS[name]]
            schema = schema if name in event["required"] else _or_null(schema)
            event["properties"][name] = (
                {"description": _MEANINGS[name]} if name in _MEANINGS else {}
            ) | schema


def json_schema(root: str) -> Schema:
    """A schema that stands alone: `root` with what it refers to."""
    prefix = "#/definitions/"
    schemas = components(prefix)
    needed = [root]
    for name in needed:
        text = msgspec.json.encode(schemas[name]).decode()
        needed += [other for other in schemas if f'"{prefix}{other}"' in text and other not in needed]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": root,
        **schemas[root],
        "definitions": {name: schemas[name] for name in needed[1:]},
    }
