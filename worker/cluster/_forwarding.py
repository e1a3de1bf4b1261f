"""A record that is read away from its market's home partition is forwarded there, unchanged.

The copy goes to the same topic, in the transaction that consumes the original. A header keeps the original's
place and time, since a topic may overwrite or refuse an old timestamp.
"""

from collections.abc import Sequence
from typing import Protocol

import msgspec

_HEADER = "matchstream.origin"


class Provenance(msgspec.Struct, gc=False, omit_defaults=True):
    topic: str
    partition: int
    offset: int
    timestamp: int
    home: int
    by_field: bool = False
    """The `market` field overruled the key. The receiver does likewise, whatever its own option says."""


class _HasHeaders(Protocol):
    @property
    def headers(self) -> Sequence[tuple[str, bytes | None]]: ...


_encode = msgspec.json.encode
_decode = msgspec.json.Decoder(Provenance).decode


def provenance_header(provenance: Provenance) -> tuple[str, bytes]:
    return _HEADER, _encode(provenance)


def own_headers(record: _HasHeaders) -> list[tuple[str, bytes | None]]:
    """Return the headers that its producer gave it, such as a schema's id."""
    return [header for header in record.headers if header[0] != _HEADER]


def provenance_of(record: _HasHeaders, topic: str, partition: int) -> Provenance | None:
    """None unless a worker forwarded the record to this very place. Tools copy headers along with records."""
    for name, value in record.headers:
        if name == _HEADER and value:
            try:
                provenance = _decode(value)
            except (ValueError, RecursionError):
                continue
            if (provenance.topic, provenance.home) == (topic, partition):
                return provenance
    return None
