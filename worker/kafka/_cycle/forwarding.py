"""A record that is read away from its market's home partition is forwarded there, unchanged.

The copy goes to the same topic, in the transaction that consumes the original. A header keeps the original's
place and time, since a topic may overwrite or refuse an old timestamp.
"""

import msgspec

from matchstream.worker.cluster import home_partition

from .._reading.batches import Record

HEADER = "matchstream.origin"
_MAX_CACHED_KEYS = 200_000
_MAX_CACHED_KEY_BYTES = 256


class Homes:
    """Remembers each key's home partition, because murmur2 is slow in Python."""

    def __init__(self, partition: int, partitions: int) -> None:
        self._partition = partition
        self._partitions = partitions
        self._homes: dict[bytes, int] = {}
        self.local_markets: dict[bytes | None, str] = {}

    def of(self, key: bytes) -> int:
        """Raises UnicodeDecodeError for a key that names no market."""
        if (home := self._homes.get(key)) is not None:
            return home
        market, home = key.decode(), home_partition(key, self._partitions)
        if 0 < len(key) <= _MAX_CACHED_KEY_BYTES:
            if len(self._homes) >= _MAX_CACHED_KEYS:
                self._homes.clear()
                self.local_markets.clear()
            self._homes[key] = home
            if home == self._partition:
                self.local_markets[key] = market
        return home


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
