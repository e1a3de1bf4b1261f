"""Events in, records out."""

import math
from collections.abc import Sequence
from typing import Any

import msgspec

from ._events import Event
from ._formats import Format, encoder


def encode_events(events: Event | Sequence[Event], format: Format = "msgpack") -> bytes:
    """One record that holds an event or an array of them."""
    encode = encoder(format)
    content = events if isinstance(events, msgspec.Struct | list | tuple) else list(events)
    record = encode(content)
    if format == "json" and b"null" in record:
        # JSON has no NaN or infinity, and the null written for them would silently remove an arc.
        return encode(_spell_out_non_finite(msgspec.to_builtins(content)))
    return record


def _spell_out_non_finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _spell_out_non_finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spell_out_non_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
