"""Takes events out of the envelopes that Kafka Connect and CloudEvents put around them."""

from collections.abc import Iterator, Sequence
from typing import Any

from ._connect import is_connect_envelope, payload_of
from ._fields import as_text, from_base64
from ._foreign import name_change_data
from ._lenient import event_type
from ._parsing import parse
from ._refusals import OverLimit, Refused, show

_MAX_ENVELOPES = 4
_MAX_TYPE_WORDS = 2  # as in `com.example.agent.removed`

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
    tag = event_type(data.get("type")) or _type_named_by(envelope.get("type"))
    if not event_type(data.get("type")) and name_change_data(data):
        return data
    if tag is None:
        return Refused(
            f"the CloudEvent's `type` is {show(envelope.get('type'))}, and its `data` names no event type "
            "either; add a `type` to the data, or end the CloudEvent's with one, as in `com.example.agent`"
        )
    defaults = {"ts": envelope.get("time"), "market": envelope.get("market")}
    return data | {name: value for name, value in defaults.items() if data.get(name) is None} | {"type": tag}


def _type_named_by(dotted: object) -> str | None:
    words = dotted.split(".") if isinstance(dotted, str) else []
    endings = ("_".join(words[-count:]) for count in range(_MAX_TYPE_WORDS, 0, -1))
    return next(filter(None, map(event_type, endings)), None)
