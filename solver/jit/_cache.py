"""Keeps compiled kernels on disk.

Numba's own cache watches only the file that defines a function, must be writable, trusts what it reads, and
starts the whole compiler to read it. This one is keyed by the content of every file that a kernel can call
into, so it is never stale. It may be read-only, and an entry that is damaged is compiled again.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba

from ._mode import CHECKED

_JIT = Path(__file__).parent
_CORE = _JIT.parent / "core" / "_kernels"


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:20]


@functools.cache
def _shared_digest() -> str:
    tools = f"{numba.__version__} {llvmlite.__version__} {CHECKED}"
    sources = *sorted(_JIT.glob("*.py")), *sorted(_CORE.rglob("*.py"))
    return _digest(tools.encode(), *map(Path.read_bytes, sources))


@functools.cache
def _source_digest(folder: Path) -> str:
    """Identifies the kernels in `folder` together with the core's, which they may call."""
    return _digest(_shared_digest().encode(), *map(Path.read_bytes, sorted(folder.glob("*.py"))))


def folder_for(function: Callable[..., Any]) -> Path:
    """Ask on import, since the sources may be replaced while the process runs."""
    digest = _source_digest(Path(function.__code__.co_filename).parent)
    if chosen := os.environ.get("MATCHSTREAM_KERNEL_CACHE"):
        return Path(chosen, digest)
    caches = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    return Path(caches, "matchstream", "kernels", digest)


class CacheFile:
    """One that cannot be read or written costs time, never an answer."""

    def __init__(self, folder: Path, name: str, key: str) -> None:
        self._path = folder / f"{name}-{_digest(key.encode())}.kernel"

    def read(self) -> Any:
        """Unpickling damaged bytes can raise anything, and damaged code would crash, hence a checksum."""
        with contextlib.suppress(OSError):
            content = self._path.read_bytes()
            if len(content) > 4 and content[:4] == zlib.crc32(content[4:]).to_bytes(4):
                return pickle.loads(content[4:])
        return None

    def write(self, value: Any) -> None:
        content, draft = pickle.dumps(value), self._path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(zlib.crc32(content).to_bytes(4) + content)
                draft.replace(self._path)
            finally:
                draft.unlink(missing_ok=True)
