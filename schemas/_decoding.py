"""Records in, events out.

A clean record costs one typed decode. Whatever that rejects is parsed again and read field by field, which
either understands it or explains it. Both paths give the same events wherever both succeed.

A type can have only one range, so times that count from 0 have a typed decode of their own.
"""

import functools
import operator
from collections.abc import Sequence
from typing import Any, get_args

import msgspec

from ._declaring import EarlyTime
from ._envelopes import Headers, cloud_event_in, unwrap
from ._events import Event, Locations
from ._foreign import json_behind_prefix, name_format_by_header
from ._lenient import Warn, read_event
from ._limits import MAX_EVENTS_PER_RECORD, MAX_REFUSALS_PER_RECORD
from ._parsing import not_ours, parse
from ._refusals import Refusal, Refused
from ._rules import RULES
from .entries import count_of
from .fields import fields_of

_decode_msgpack = msgspec.msgpack.Decoder(Event | list[Event]).decode
_decode_json = msgspec.json.Decoder(Event | list[Event]).decode
_NEED_A_LOOK = frozenset((list, *RULES))
"""Types alone cannot say that these are clean."""


def decode_record(value: bytes | None, warn: Warn, headers: Headers = ()) -> Sequence[Event | Refusal]:
    """The events of a MessagePack or JSON record, in order, with a refusal in place of each bad one.

    Never raises. A record that cannot be read at all gives one refusal, and so do all the bad events of a
    record after its first hundred. `warn` is called with the name of each field that is ignored.
    `headers` are the Kafka record's, which may hold a CloudEvent's attributes.
    """
    if headers:
        return _decode_with_headers(value, warn, headers)
    if value:
        try:
            decoded = _decode_msgpack(value) if value[0] > 127 else _decode_json(value)
        except (ValueError, RecursionError):
            if value[0] < 4 and (bare := json_behind_prefix(value)):
                return decode_record(bare, warn)
            if (early := _decode_early(value)) and _is_clean(early):
                return early
        else:
            kind = type(decoded)
            if kind not in _NEED_A_LOOK:
                return (decoded,)
            if kind is not list:
                if RULES[kind](decoded) is None and (kind is not Locations or _has_few_entries([decoded])):
                    return (decoded,)
            elif _is_clean(decoded):
                return decoded  # type: ignore[no-any-return]
    return decode_leniently(value, warn)


@functools.cache
def _early_decoders() -> tuple[msgspec.json.Decoder[Any], msgspec.msgpack.Decoder[Any]]:
    """They give a subclass of each event, which differs only in the range of its times."""
    subclasses = (
        msgspec.defstruct(
            event.__name__,
            [(field.name, EarlyTime | None, None) for field in fields_of(event) if field.kind.form == "time"],
            bases=(event,),
            tag=event.__struct_config__.tag,
        )
        for event in get_args(Event)
    )
    early: Any = functools.reduce(operator.or_, subclasses)
    return msgspec.json.Decoder(early | list[early]), msgspec.msgpack.Decoder(early | list[early])


def _decode_early(value: bytes) -> list[Event]:
    """Returns none if the record needs more than that."""
    try:
        decoded = _early_decoders()[value[0] > 127].decode(value)
    except (ValueError, RecursionError):
        return []
    events = decoded if type(decoded) is list else [decoded]
    for event in events:
        event.__class__ = type(event).__base__  # Python allows it, since both have the same fields.
    return events


def _decode_with_headers(value: bytes | None, warn: Warn, headers: Headers) -> Sequence[Event | Refusal]:
    envelope = cloud_event_in(headers, value)
    items = decode_leniently(value, warn, envelope) if envelope else decode_record(value, warn)
    if items and type(items[0]) is Refusal and items[0].code == "undecodable":
        found = name_format_by_header(name for name, _ in headers)
        if found and value and not value.startswith((b"{", b"[")):
            return (not_ours(found).refusal(),)
    return items


def _is_clean(events: list[Event]) -> bool:
    if len(events) > MAX_EVENTS_PER_RECORD:
        return False
    kinds = set(map(type, events))
    for kind in kinds & RULES.keys():
        if any(map(RULES[kind], events if len(kinds) == 1 else [e for e in events if type(e) is kind])):
            return False
    return Locations not in kinds or _has_few_entries(events)


def _has_few_entries(events: list[Event]) -> bool:
    return sum(map(count_of, events)) <= MAX_EVENTS_PER_RECORD


def decode_leniently(value: bytes | None, warn: Warn, envelope: object = None) -> Sequence[Event | Refusal]:
    try:
        parsed = envelope or parse(value)
        if isinstance(parsed, list):
            return _read_array([raw for item in parsed for raw in unwrap(item)], warn)
        contents = list(unwrap(parsed))
        return (read_event(contents[0], warn),) if len(contents) == 1 else _read_array(contents, warn)
    except Refused as refused:
        return (refused.refusal(),)


def _read_array(array: list[object], warn: Warn) -> list[Event | Refusal]:
    if len(array) > MAX_EVENTS_PER_RECORD:
        return [_too_many(f"{len(array)} events")]
    items: list[Event | Refusal] = []
    bad = count = 0
    for position, raw in enumerate(array, 1):
        try:
            items.append(event := read_event(raw, warn))
            if (count := count + count_of(event)) > MAX_EVENTS_PER_RECORD:
                return [_too_many(f"at least {count} events and entries of `locations`")]
        except Refused as refused:
            bad += 1
            if bad <= MAX_REFUSALS_PER_RECORD:
                items.append(refused.refusal(f"event {position} of {len(array)}: "))
    if bad > MAX_REFUSALS_PER_RECORD:
        more = bad - MAX_REFUSALS_PER_RECORD
        items.append(Refusal("limit", f"{more} more events of this record were refused; see the first ones"))
    return items


def _too_many(found: str) -> Refusal:
    return Refusal("limit", f"the record holds {found}; send at most {MAX_EVENTS_PER_RECORD} in one record")
