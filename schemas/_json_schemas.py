"""JSON Schemas (draft 7, which AsyncAPI embeds), generated from the declarations.

The types hold events as decoded. The wire takes more, such as ISO times and unknown fields, so each field's
schema is replaced by that of its kind. Other spellings of names are accepted, but are not described.
"""

import json
from typing import get_args

import msgspec

from ._dead_letters import DeadLetter
from ._diffs import Diff
from ._events import Event
from ._kinds import DECIMAL, DEFINITIONS, Schema, or_null, ref
from ._limits import MAX_EVENTS_PER_RECORD, VERSION
from ._rules import RULE_SCHEMAS
from .fields import Field, fields_of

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
        "pattern": rf"^[+-]?(({DECIMAL})([eE][+-]?[0-9]+)?|[Ii]nf(inity)?)$",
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


def components(prefix: str) -> dict[str, Schema]:
    """Every named schema, referring to one another as `prefix` + name."""
    events = get_args(Event)
    types = (*events, Diff, DeadLetter)
    _, schemas = msgspec.json.schema_components(types, ref_template=DEFINITIONS + "{name}")
    for event in events:
        schema = schemas[event.__name__]
        del schema["additionalProperties"]
        schema["properties"] |= {field.name: _on_the_wire(field) for field in fields_of(event)}
        schema |= RULE_SCHEMAS.get(event, {})
    for output in (schemas["Diff"], schemas["DeadLetter"]):
        output["properties"]["v"] = {"const": VERSION}
        # Defaults are written too, but a topic may still hold diffs from before there were routes.
        output["required"] = [name for name in output["properties"] if name not in ("routes", "more")]
    schemas["Event"] = {"oneOf": [ref(event.__name__) for event in events]}
    schemas["Events"] = {
        "description": "The value of an input record: one event, or an array of them.",
        "oneOf": [ref("Event"), {"type": "array", "items": ref("Event"), "maxItems": MAX_EVENTS_PER_RECORD}],
    }
    named: dict[str, Schema] = json.loads(json.dumps(schemas | _VALUES).replace(DEFINITIONS, prefix))
    return named


def _on_the_wire(field: Field) -> Schema:
    meaning, default = field.about.meaning, field.about.default
    if default is not None and field.kind.form != "flag":
        meaning += f" The default is {default:g}."
    schema = field.kind.schema if field.required else or_null(field.kind.schema)
    return {"description": meaning} | schema if meaning else schema


def json_schema(root: str) -> Schema:
    """A schema that stands alone: `root` with what it refers to."""
    schemas = components(DEFINITIONS)
    needed = [root]
    for name in needed:
        text = msgspec.json.encode(schemas[name]).decode()
        needed += [other for other in schemas if f'"{DEFINITIONS}{other}"' in text and other not in needed]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": root,
        **schemas[root],
        "definitions": {name: schemas[name] for name in needed[1:]},
    }
