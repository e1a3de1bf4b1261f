"""The two wire formats, for everything that matchstream writes."""

from collections.abc import Callable
from typing import Generic, Literal, TypeVar

import msgspec

from ._limits import VERSION

Format = Literal["msgpack", "json"]
Message = TypeVar("Message")

_ENCODERS: dict[str, Callable[[object], bytes]] = {
    "msgpack": msgspec.msgpack.encode,
    "json": msgspec.json.encode,
}


def encoder(format: Format) -> Callable[[object], bytes]:
    try:
        return _ENCODERS[format]
    except KeyError:
        raise ValueError(f"the format is {format!r}; use 'msgpack' or 'json'") from None


class _Versioned(msgspec.Struct):
    v: int = VERSION


class OutputDecoder(Generic[Message]):
    """Reads one kind of output in either format. Fields that a later release adds are ignored."""

    def __init__(self, kind: type[Message], name: str) -> None:
        self._name = name
        self._msgpack = msgspec.msgpack.Decoder(kind)
        self._json = msgspec.json.Decoder(kind)

    def decode(self, record: bytes) -> Message:
        binary = record[:1] > b"\x7f"
        try:
            message = self._msgpack.decode(record) if binary else self._json.decode(record)
        except (ValueError, RecursionError) as error:
            self._check_version(self._version_of(record, binary))
            raise ValueError(f"the record is not a matchstream {self._name}: {error}") from None
        self._check_version(message.v)  # type: ignore[attr-defined]
        return message

    def _version_of(self, record: bytes, binary: bool) -> int:
        try:
            return (msgspec.msgpack if binary else msgspec.json).decode(record, type=_Versioned).v  # type: ignore[no-any-return]
        except (ValueError, RecursionError):
            return VERSION

    def _check_version(self, version: int) -> None:
        if version != VERSION:
            raise ValueError(
                f"the {self._name} has version {version}, and this matchstream reads only version {VERSION}; "
                "upgrade it"
            ) from None
