"""What kernels are written with: Numba decorators, bundles of arrays and a heap. Internal to the project.

A kernel never allocates, and its indices are neither checked nor wrapped. Whoever calls it reserves space and
validates input first. `MATCHSTREAM_KERNELS` selects another way to run the same code; see `_mode.py`.
"""

from ._bundle import Bundle
from ._compiler import helper, inline, kernel, unchecked, view
from ._heap import ENTRY, drop_first, push
from ._kernel import always_compile, compiling_ahead
from ._machine import prefetch, window
from ._memory import Array, as_kernel_array, padded, record, resized, scratch, zeros
from ._mode import CHECKED, PLAIN_PYTHON
from ._threads import run_side_by_side

__all__ = [
    "CHECKED",
    "ENTRY",
    "PLAIN_PYTHON",
    "Array",
    "Bundle",
    "always_compile",
    "as_kernel_array",
    "compiling_ahead",
    "drop_first",
    "helper",
    "inline",
    "kernel",
    "padded",
    "prefetch",
    "push",
    "record",
    "resized",
    "run_side_by_side",
    "scratch",
    "unchecked",
    "view",
    "window",
    "zeros",
]
