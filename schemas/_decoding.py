"""Records in, events out.

A clean record costs one typed decode. Whatever that rejects is parsed again and read field by field, which
either understands it or explains it. Both paths give the same events wherever both succeed.
"""

from collections.abc import Sequence

import msgspec

from ._events import Arcs, Event
from ._lenient import Warn, read_event
from ._limits import MAX_EVENTS_PER_RECORD, MAX_REFUSALS_PER_RECORD
from ._parsing import parse
from ._refusals import Refusal, Refused

_decode_msgpack = msgspec.msgpack.Decoder(Event | list[Event]).decode
_decode_json = msgspec.json.Decoder(Event | list[Event]).decode


def decode_record(value: bytes | None, warn: Warn) -> Sequence[Event | Refusal]:
    """The events of a MessagePack or JSON record, in order, with a refusal in place of each bad one.

    Never raises. A record that cannot be read at all gives one refusal, and so do all the bad events of a
    record after its first hundred. `warn` is called with the name of each unknown field.
    """
    if value:
        try:
            decoded = _decode_msgpack(value) if value[0] > 127 else _decode_json(value)
        except (ValueError, RecursionError):
            pass
        else:
            kind = type(decoded)
            if kind is Arcs:
                if (decoded.agent is None) is not (decoded.task is None):
                    return (decoded,)
            elif kind is not list:
                return (decoded,)
            elif _is_clean(decoded):
                return decoded  # type: ignore[no-any-return]
    return decode_leniently(value, warn)


def _is_clean(events: list[Event]) -> bool:
    for event in events:
        if type(event) is Arcs and (event.agent is None) is (event.task is None):
            return False
    return len(events) <= MAX_EVENTS_PER_RECORD


def decode_leniently(value: bytes | None, warn: Warn) -> Sequence[Event | Refusal]:
    try:
        parsed = parse(value)
        return _read_array(parsed, warn) if isinstance(parsed, list) else (read_event(parsed, warn),)
    except Refused as refused:
        return (refused.refusal(),)


def _read_array(array: list[object], warn: Warn) -> list[Event | Refusal]:
    if len(array) > MAX_EVENTS_PER_RECORD:
        reason = f"the record holds {len(array)} events; send at most {MAX_EVENTS_PER_RECORD} in one record"
        return [Refusal("limit", reason)]
    items: list[Event | Refusal] = []
    bad = 0
    for position, raw in enumerate(array, 1):
        try:
            items.append(read_event(raw, warn))
        except Refused as refused:
            bad += 1
            if bad <= MAX_REFUSALS_PER_RECORD:
                items.append(refused.refusal(f"event {position} of {len(array)}: "))
    if bad > MAX_REFUSALS_PER_RECORD:
        more = bad - MAX_REFUSALS_PER_RECORD
        items.append(Refusal("limit", f"{more} more events of this record were refused; see the first ones"))
    return items
