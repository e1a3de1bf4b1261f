"""Reads the entries of formats 1 to 3, and upgrades each to the current format.

These files describe what has been released, so the shapes and numbers in them never change.
"""

import msgspec

from .._format import Entry
from . import format1, format3

_decode = msgspec.msgpack.Decoder(format1.Entry | format3.Entry).decode
_TAGS = {kind.__struct_config__.tag for kind in (format1.Entry | format3.Entry).__args__}


def upgrade(tag: str, entry: bytes) -> Entry | None:
    """Returns None if no older format has that tag."""
    if tag not in _TAGS:
        return None
    stored = _decode(entry)
    older: format3.Entry = stored.upgraded() if isinstance(stored, format1.Entry) else stored
    return older.upgraded()
