"""What the worker publishes in place of an event that it refused."""

from msgspec import Struct
from msgspec.structs import replace

from ._formats import Format, OutputDecoder, encoder
from ._limits import DEFAULT_MAX_BYTES, VERSION
from ._refusals import RefusalCode

_HEADER_GROWTH = 8  # MessagePack's headers of the key and the value, over those of empty ones


class DeadLetter(Struct, kw_only=True):
    """A refused event: why, where its record was read, and that record's bytes (base64 in JSON)."""

    v: int = VERSION
    code: RefusalCode
    reason: str
    topic: str
    partition: int
    offset: int
    key: bytes | None = None
    value: bytes | None = None
    truncated: bool = False


_DEAD_LETTERS = OutputDecoder(DeadLetter, "dead letter")


def encode_dead_letter(
    letter: DeadLetter, format: Format = "msgpack", max_bytes: int = DEFAULT_MAX_BYTES
) -> bytes:
    """One record. What does not fit in `max_bytes` is cut from the end of the original value and key."""
    encode = encoder(format)
    key, value = letter.key or b"", letter.value or b""
    if len(key) + len(value) < max_bytes and len(whole := encode(letter)) <= max_bytes:
        return whole
    bare = replace(letter, key=None, value=None)
    room = max(0, max_bytes - len(encode(bare)) - _HEADER_GROWTH)
    if format == "json":
        room = max(0, room // 4 - 2) * 3  # base64, with padding after each of the two
    key = key[: max(room // 2, room - len(value))]
    value = value[: room - len(key)]
    cut = replace(letter, key=letter.key and key, value=letter.value and value)
    return encode(replace(cut, truncated=letter.truncated or cut != letter))


def decode_dead_letter(record: bytes) -> DeadLetter:
    """A dead letter from either format. Raises ValueError for anything else."""
    return _DEAD_LETTERS.decode(record)
