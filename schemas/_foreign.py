"""Names the format of a record that is not ours, so that its dead letter says what to change."""

from collections.abc import Iterable
from typing import Any

_MAGIC = {
    b"Obj\x01": "an Avro container file",
    b"\xc3\x01": "Avro in single-object encoding",
    b"\x1f\x8b": "gzip data (let the producer compress, with compression.type)",
    b"\x28\xb5\x2f\xfd": "zstd data (let the producer compress, with compression.type)",
    b"\xac\xed\x00\x05": "a serialised Java object",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"<?xml": "XML",
}
_CHANGE_DATA = {
    "Debezium's": ({"op", "after"}, {"op", "before"}, {"op", "source"}),
    "GoldenGate's": ({"op_type", "after"}, {"op_type", "before"}),
    "Maxwell's or Canal's": ({"database", "table", "data"},),
    "MongoDB's": ({"operationType", "documentKey"},),
    "DynamoDB's": ({"eventName", "dynamodb"},),
}
"""Each tool's envelope, by fields that it has together."""
_REGISTRY_PREFIXES = ((b"\x00", 5), (b"\x00", 9), (b"\x03\x00", 18))
"""The start and the length of Confluent's, Apicurio's and, uncompressed, AWS Glue's."""
_SCHEMA_HEADERS = {
    "__value_schema_id",
    *(f"apicurio.value.{kind}Id" for kind in ("global", "content", "artifact")),
}
_FIXED_WIDTHS = {1: 8, 5: 4}
_FIELDS_TO_CHECK = 64


def json_behind_prefix(record: bytes) -> bytes | None:
    """The rest of a record that is a schema registry's prefix and then a JSON map or array."""
    for start, length in _REGISTRY_PREFIXES:
        if record.startswith(start) and record[length : length + 1] in (b"{", b"["):
            return record[length:] if record.rstrip().endswith((b"}", b"]")) else None
    return None


def name_change_data(raw: dict[Any, Any]) -> str | None:
    """Whose change-data envelope this is, if it is one."""
    for name, marks in _CHANGE_DATA.items():
        if any(fields <= raw.keys() for fields in marks):
            return name
    return None


def name_format(record: bytes) -> str | None:
    """The format that the record's first bytes announce, if any."""
    for magic, name in _MAGIC.items():
        if record.startswith(magic):
            return name
    # Bare Avro may start with a 0 too, but no registry has given out 2**24 ids.
    if len(record) >= 5 and record.startswith(b"\0\0"):
        schema = int.from_bytes(record[1:5])
        # Protobuf's serialiser adds the index of the message in its file, which is a 0 for the first.
        is_protobuf = record[5:6] == b"\x00" and _is_protobuf(record[6:])
        found = "Protobuf" if is_protobuf else "Avro, or perhaps Protobuf,"
        return f"{found} in Schema Registry framing (schema id {schema})"
    if len(record) >= 18 and record[:2] in (b"\x03\x00", b"\x03\x05"):
        return "Avro, Protobuf or compressed data in AWS Glue Schema Registry framing"
    return None


def name_format_by_header(names: Iterable[str]) -> str | None:
    """Confluent's and Apicurio's serialisers can put the schema's id in a header instead of a prefix."""
    for name in names:
        if name in _SCHEMA_HEADERS:
            return f"Avro or Protobuf whose schema is named by the header `{name}`"
    return None


def guess_binary_format(record: bytes) -> str | None:
    """Bare Protobuf and Avro carry no mark, so this is a guess, for records that did not parse."""
    head = record[:256].decode(errors="ignore")
    is_text = record[:1].isascii() and "".join(head.split()).isprintable()
    if _is_protobuf(record) and (not is_text or record[0] == 0x0A):
        return "binary data that looks like Protobuf"
    return None if is_text else "binary data, perhaps Avro or Protobuf"


def _is_protobuf(record: bytes) -> bool:
    at = 0
    for _ in range(_FIELDS_TO_CHECK):
        key, at = _varint(record, at)
        wire_type = key & 7
        if key < 8 or wire_type not in (0, 1, 2, 5):
            return False
        if wire_type in _FIXED_WIDTHS:
            at += _FIXED_WIDTHS[wire_type]
        else:
            number, at = _varint(record, at)
            at += number if wire_type == 2 else 0
        if at >= len(record):
            return at == len(record)
    return True


def _varint(record: bytes, at: int) -> tuple[int, int]:
    """The number and the position after it, which is past the end if there is no number."""
    number = 0
    for index, byte in enumerate(record[at : at + 10]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, at + index + 1
    return 0, len(record) + 1
