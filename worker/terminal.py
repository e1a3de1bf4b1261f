"""Ids and file names come from other people, so they must never act on the terminal that shows them."""

import re

_BEYOND_JSONS_OWN = r"\x7f-\x9f\u2028-\u202e\u2066-\u2069"
_LEFT_BY_JSON = re.compile(f"[{_BEYOND_JSONS_OWN}]")

CONTROL = rf"[\x00-\x1f{_BEYOND_JSONS_OWN}]"
"""The pattern of a character that commands a terminal, breaks a line or reverses the text after it."""


def printable(text: str) -> str:
    """For people: whatever cannot be seen is written as Python would escape it."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def printable_json(encoded: bytes) -> bytes:
    """The same value, with escapes for the controls that JSON allows as they are."""
    if encoded.isascii() and b"\x7f" not in encoded:
        return encoded
    return _LEFT_BY_JSON.sub(lambda control: f"\\u{ord(control[0]):04x}", encoded.decode()).encode()
