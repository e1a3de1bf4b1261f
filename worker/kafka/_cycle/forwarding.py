"""Finds the partition on which each market lives, so that records can be forwarded there."""

from matchstream.worker.cluster import home_partition

from .transactions import Headers

_MAX_CACHED_KEYS = 200_000
_MAX_CACHED_KEY_BYTES = 256
_HEADER_OVERHEAD = 8  # The lengths of its name and value.


def size_of_headers(headers: Headers) -> int:
    return sum(len(name.encode()) + len(value or b"") + _HEADER_OVERHEAD for name, value in headers)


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
