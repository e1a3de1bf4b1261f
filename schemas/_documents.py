"""The wire's published descriptions. To write them: `python -m matchstream.schemas._documents FOLDER`."""

import json
import sys
from pathlib import Path

from ._json_schemas import components, json_schema
from ._kinds import Schema
from ._limits import VERSION

_CONTENT_TYPES = {"Json": "application/json", "MessagePack": "application/vnd.msgpack"}
_INPUT = "Any event is accepted on any input topic. By convention this one carries"
_TOPICS = {
    "agents": ("Events", f"{_INPUT} agents and their removals."),
    "tasks": ("Events", f"{_INPUT} tasks, their removals, commits, releases and settings."),
    "arcs": ("Events", f"{_INPUT} costs, locations and forbidden pairs."),
    "assignments": ("Diff", "One diff per market and cycle. Read it with isolation.level=read_committed."),
    "dead-letters": ("DeadLetter", "Refused events. Read it with isolation.level=read_committed."),
}
_MARKET_KEY = {"kafka": {"key": {"type": "string", "description": "The market, as UTF-8."}}}


def _message(payload: str, content_type: str) -> Schema:
    message = {"contentType": content_type, "payload": {"$ref": f"#/components/schemas/{payload}"}}
    return message if payload == "DeadLetter" else message | {"bindings": _MARKET_KEY}


def _channel(topic: str, payload: str, description: str) -> Schema:
    names = [payload + format for format in _CONTENT_TYPES]
    return {
        "address": "{prefix}." + topic,
        "description": description,
        "parameters": {"prefix": {"description": "The worker's --prefix.", "default": "matchstream"}},
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
    }


def _asyncapi() -> Schema:
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "matchstream",
            "version": str(VERSION),
            "description": "A worker that keeps an assignment of agents to tasks exactly optimal. "
            "It receives events as JSON or MessagePack, and sends diffs and dead letters "
            "in its --output-format.",
        },
        "servers": {"local": {"host": "localhost:9092", "protocol": "kafka"}},
        "channels": {topic: _channel(topic, *details) for topic, details in _TOPICS.items()},
        "operations": {
            f"{action}-{topic}": {"action": action, "channel": {"$ref": f"#/channels/{topic}"}}
            for topic, (payload, _) in _TOPICS.items()
            for action in ["receive" if payload == "Events" else "send"]
        },
        "components": {
            "messages": {
                payload + format: _message(payload, content_type)
                for payload, _ in _TOPICS.values()
                for format, content_type in _CONTENT_TYPES.items()
            },
            "schemas": components("#/components/schemas/"),
        },
    }


def documents() -> dict[str, str]:
    """Each file's text, by its name."""
    contents = {
        "events.schema.json": json_schema("Events"),
        "diff.schema.json": json_schema("Diff"),
        "dead-letter.schema.json": json_schema("DeadLetter"),
        "asyncapi.json": _asyncapi(),
    }
    return {name: json.dumps(content, indent=2) + "\n" for name, content in contents.items()}


if __name__ == "__main__":
    for name, text in documents().items():
        Path(sys.argv[1], name).write_text(text)
