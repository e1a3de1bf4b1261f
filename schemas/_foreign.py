"""Names the format of a record that is not ours, so that its dead letter says what to change."""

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
_FIXED_WIDTHS = {1: 8, 5: 4}
_FIELDS_TO_CHECK = 64


def name_format(record: bytes) -> str | None:
    """The format that the record's first bytes announce, if any."""
    for magic, name in _MAGIC.items():
        if record.startswith(magic):
            return name
    if len(record) >= 5 and record[0] == 0:
        schema = int.from_bytes(record[1:5])
        return f"in Schema Registry framing (schema id {schema}), as used for Avro and Protobuf"
    if len(record) >= 18 and record[:2] in (b"\x03\x00", b"\x03\x05"):
        return "in AWS Glue Schema Registry framing"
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
