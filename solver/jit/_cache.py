"""Keeps compiled kernels on disk.

Numba's own cache watches only the file that defines a function, must be writable, and trusts what it reads.
This one is keyed by the content of every file that a kernel can call into, so it is never stale. It may be
read-only, and an entry that is damaged is compiled again.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import numba
from numba.core import caching

from ._mode import MODE

_JIT = Path(__file__).parent
_CORE = _JIT.parent / "core" / "_kernels"


@functools.cache
def _source_digest(folder: Path) -> str:
    """Identifies the kernels in `folder` together with the core's, which they may call."""
    digest = hashlib.sha256(f"{numba.__version__} {MODE}".encode())
    for source in (*sorted(_JIT.glob("*.py")), *sorted(_CORE.rglob("*.py")), *sorted(folder.glob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


def _cache_root() -> Path:
    if chosen := os.environ.get("MATCHSTREAM_KERNEL_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser(), "matchstream", "kernels")


class _ContentLocator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, py_file: str) -> None:
        self._py_file = py_file

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_file)

    def get_source_stamp(self) -> str:
        return _source_digest(Path(self._py_file).parent)

    def get_cache_path(self) -> str:
        return str(_cache_root() / self.get_source_stamp())

    def get_disambiguator(self) -> str:
        return "0"


class _ContentCacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_ContentLocator,)


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Unpickling damaged bytes can raise anything, and damaged machine code would crash, hence a checksum."""

    def _read(self, path: str) -> Any:
        with contextlib.suppress(OSError):
            content = Path(path).read_bytes()
            if len(content) > 4 and content[:4] == zlib.crc32(content[4:]).to_bytes(4):
                return pickle.loads(content[4:])
        return None

    def _write(self, path: str, value: Any) -> None:
        content = self._dump(value)
        with self._open_for_write(path) as file:
            file.write(zlib.crc32(content).to_bytes(4) + content)

    def _load_index(self) -> Any:
        return self._read(self._index_path) or {}

    def _save_index(self, overloads: Any) -> None:
        self._write(self._index_path, overloads)

    def _load_data(self, name: str) -> Any:
        return self._read(self._data_path(name))

    def _save_data(self, name: str, data: Any) -> None:
        self._write(self._data_path(name), data)

    def load(self, key: Any) -> Any:
        """Processes that compile at once can each take one file name for a different signature."""
        entry = super().load(key)
        return entry[1] if entry is not None and entry[0] == key else None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))


class ContentCache(caching.Cache):  # type: ignore[misc]
    _impl_class = _ContentCacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, None)

    def _guard_against_spurious_io_errors(self) -> contextlib.suppress:
        """A cache that cannot be read or written costs time, never an answer."""
        return contextlib.suppress(OSError)
