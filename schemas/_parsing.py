"""Turns a record into plain values, keeping as much of it as can be kept.

msgspec goes first, for speed. What it rejects as a whole (NaN in JSON, one string that is not UTF-8) goes
to a more tolerant parser, so that the fault can be laid on a single event.
"""

import codecs
import json
from typing import Any

import msgpack
import msgspec

from ._foreign import guess_binary_format, json_behind_prefix, name_format
from ._limits import MAX_NESTING
from ._readers import finite_float
from ._refusals import OverLimit, Undecodable, show

_MSGPACK_STARTS = frozenset((*range(0x80, 0xA0), 0xDC, 0xDD, 0xDE, 0xDF))  # maps and arrays
_JSON_STARTS = (b"{", b"[", b'"')
_REMEDY = "send an event, or an array of events, as plain JSON or MessagePack"
_TOO_SHORT_TO_HARM = 1024
_TOLERANT_JSON = json.JSONDecoder(parse_float=finite_float)


def parse(record: bytes | None) -> object:
    """Raises `Refused`."""
    if not record:
        raise Undecodable(
            f"the record's value is {'null' if record is None else 'empty'}; {_REMEDY} "
            "(a removal is an `agent_removed` or `task_removed` event, not a tombstone)"
        )
    record = json_behind_prefix(record) or record
    try:
        if record[0] in _MSGPACK_STARTS:
            return _parse_msgpack(record)
        if record[0] == ord("{") or record.removeprefix(codecs.BOM_UTF8).lstrip().startswith(_JSON_STARTS):
            return _parse_json(record)
    except (RecursionError, msgpack.StackError):
        raise OverLimit(f"the record is nested more than {MAX_NESTING} levels deep; {_REMEDY}") from None
    if record.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise Undecodable("the record is UTF-16 text; send JSON as UTF-8")
    found = name_format(record) or guess_binary_format(record) or show(record.decode(errors="replace"))
    raise not_ours(found)


def not_ours(found: str) -> Undecodable:
    has_serialisers = "Avro" in found or "Protobuf" in found
    how = (
        " (use a JSON or JSON Schema serialiser, or Kafka Connect's JsonConverter)" if has_serialisers else ""
    )
    return Undecodable(f"the record is {found}, which matchstream does not read; {_REMEDY}{how}")


def _parse_json(record: bytes) -> object:
    try:
        return msgspec.json.decode(record)
    except ValueError:
        pass
    text = record.decode("utf-8-sig", errors="surrogateescape")
    try:
        return _TOLERANT_JSON.decode(text)
    except json.JSONDecodeError as error:
        raise _not_json(record, text, error) from None
    except ValueError:
        raise OverLimit("the record holds an integer of thousands of digits; send ids as text") from None


def _not_json(record: bytes, text: str, error: json.JSONDecodeError) -> Undecodable:
    if record[0] == ord("\n") and (found := guess_binary_format(record)):
        return not_ours(found)
    rest = text[error.pos : error.pos + 30]
    if not rest.strip() or error.msg.startswith("Unterminated"):
        return Undecodable("the JSON is cut short; check that the whole event was written")
    if error.msg == "Extra data" and rest.startswith(("{", "[")):
        return Undecodable("the record holds several JSON values in a row; put them in one array")
    return Undecodable(f"not valid JSON at character {error.pos + 1}, {show(rest)}: {error.msg}")


def _parse_msgpack(record: bytes) -> object:
    # Parsers allocate what an array's header claims, at every level. Walking it first allocates nothing.
    if len(record) > _TOO_SHORT_TO_HARM:
        _check_structure(record)
    try:
        return msgspec.msgpack.decode(record)
    except (ValueError, TypeError, OverflowError):
        _check_structure(record)
    try:
        return msgpack.unpackb(
            record, strict_map_key=False, unicode_errors="surrogateescape", object_pairs_hook=_tolerant_map
        )
    except ValueError as error:
        raise Undecodable(f"not valid MessagePack ({error}); {_REMEDY}") from None


def _check_structure(record: bytes) -> None:
    unpacker = msgpack.Unpacker(max_buffer_size=len(record))
    unpacker.feed(record)
    try:
        unpacker.skip()
    except msgpack.OutOfData:
        problem = "is cut short"
    except msgpack.FormatError:
        problem = "holds a byte that MessagePack never uses"
    else:
        if unpacker.tell() == len(record):
            return
        problem = f"goes on after its first value, which ends at byte {unpacker.tell()}"
    if found := name_format(record):
        raise not_ours(found)
    raise Undecodable(
        f"the record starts as MessagePack but {problem}, so it is damaged or in another binary format "
        f"such as Avro; {_REMEDY}"
    )


def _tolerant_map(pairs: list[tuple[Any, Any]]) -> dict[object, object]:
    return {(show(key),) if isinstance(key, dict | list) else key: _moment(value) for key, value in pairs}


def _moment(value: object) -> object:
    try:
        return value.to_datetime() if isinstance(value, msgpack.Timestamp) else value
    except (OverflowError, ValueError):
        return value
