"""Gives the C library's free memory back to the system."""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def trim_heap() -> None:
    """glibc keeps tens of megabytes that large temporary arrays have used. Elsewhere this does nothing."""
    if _trim is not None:
        _trim(0)
