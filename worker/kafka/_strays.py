"""A record that is read away from its market's home partition is forwarded there, unchanged.

The copy goes to the same topic, in the transaction that consumes the original. A header keeps the original's
place and time, since a topic may overwrite or refuse an old timestamp.
"""

import msgspec

from ._batches import Record

HEADER = "matchstream.origin"


class Provenance(msgspec.Struct, gc=False):
    topic: str
    partition: int
    offset: int
    timestamp: int
    home: int


_encode = msgspec.json.encode
_decode = msgspec.json.Decoder(Provenance).decode


def provenance_header(provenance: Provenance) -> tuple[str, bytes]:
    return HEADER, _encode(provenance)


def provenance_of(record: Record, topic: str, partition: int) -> Provenance | None:
    """None unless a worker forwarded the record to this very place. Tools copy headers along with records."""
    for name, value in record.headers:
        if name == HEADER and value:
            try:
                provenance = _decode(value)
            except (ValueError, RecursionError):
                continue
            if (provenance.topic, provenance.home) == (topic, partition):
                return provenance
    return None
