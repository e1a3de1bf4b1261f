"""Takes events out of the envelopes that Kafka Connect and CloudEvents put around them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ._connect import is_connect_envelope, payload_of
from ._foreign import name_change_data
from ._lenient import event_type, value_of
from ._parsing import parse
from ._readers import as_text, from_base64
from ._refusals import OverLimit, Refused, show

_MAX_ENVELOPES = 4
_MAX_TYPE_WORDS = 2  # as in `com.example.agent.removed`
_LONGEST_ENDING = 100
_VERSION = re.compile(r"\.v\d+\w*$", re.IGNORECASE)
_GONE = re.compile(r"(agent|task)[._-]?(?:deleted|cancell?ed)$")
"""These name no type of event, but they surely do not add that end."""

Headers = Sequence[tuple[str, bytes | None]]


def cloud_event_in(headers: Headers, value: bytes | None) -> dict[str, object] | None:
    """The structured form of a CloudEvent in binary mode, whose attributes are `ce_` headers."""
    attributes = {name[3:]: as_text(text) for name, text in headers if name.startswith("ce_")}
    return attributes | {"data": value or None} if "specversion" in attributes else None


def unwrap(raw: object, depth: int = 0) -> Iterator[object]:
    """What stands for each event in `raw`, with a `Refused` in place of an envelope that cannot be opened."""
    if not isinstance(raw, dict) or not ("specversion" in raw or is_connect_envelope(raw)):
        yield raw
        return
    try:
        if depth == _MAX_ENVELOPES:
            raise OverLimit(f"the event is inside more than {_MAX_ENVELOPES} envelopes; send it in one")
        contents = _open_cloud_event(raw) if "specversion" in raw else _events_in(payload_of(raw))
    except Refused as refused:
        yield refused
        return
    for content in contents:
        for event in unwrap(content, depth + 1):
            yield _completed(event, raw) if "specversion" in raw and isinstance(event, dict) else event


def _events_in(content: object) -> list[object]:
    """An envelope may hold a whole record, as text or as bytes."""
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    if content is None or isinstance(content, bytes):
        content = parse(content)
    return content if isinstance(content, list) else [content]


def _open_cloud_event(envelope: dict[Any, Any]) -> list[object]:
    data = envelope.get("data")
    if data is None and (encoded := envelope.get("data_base64")) is not None:
        data = from_base64("data_base64", encoded)
    return _events_in({} if data is None else data)


def _completed(data: dict[Any, Any], envelope: dict[Any, Any]) -> object:
    """A CloudEvent's `type` and `time` stand in for the data's. Its `id` names the message, never an end."""
    outer, inner = envelope.get("type"), value_of(data, "type")
    if not event_type(inner) and name_change_data(data):
        return data
    name = _VERSION.sub("", outer[-_LONGEST_ENDING:]) if isinstance(outer, str) else ""
    named = _type_named_by(name)
    if inner is None or (inner == outer and not event_type(inner)):
        if named is None:
            return Refused(
                f"the CloudEvent's `type` is {show(outer)}, and its `data` names no event type either; "
                "add a `type` to the data, or end the CloudEvent's with one, as in `com.example.agent`"
            )
        data = data | {"type": named}
    elif (tag := event_type(inner)) and (tag != named if named else tag in _GONE.findall(name.lower())):
        return Refused(
            f"the CloudEvent's `type` is {show(outer)} and its data's is {show(inner)}, which disagree; "
            "make both name the same type of event"
        )
    defaults = {"ts": envelope.get("time"), "market": envelope.get("market")}
    return data | {field: value for field, value in defaults.items() if value_of(data, field) is None}


def _type_named_by(dotted: str) -> str | None:
    words = dotted.split(".")
    endings = ("_".join(words[-count:]) for count in range(_MAX_TYPE_WORDS, 0, -1))
    return next(filter(None, map(event_type, endings)), None)
