"""How kernels run, as `MATCHSTREAM_KERNELS` says when the solver is first imported.

- `fast`, the default: compiled, without checks. A small job may not wait for that; see `_kernel.py`.
- `checked`: compiled, with every index checked and with the assertions under `if CHECKED` on.
- `python`: as `checked`, but not compiled, for a debugger or coverage. So is `NUMBA_DISABLE_JIT=1`.
"""

import os

from numba.core import config

_MODES = ("fast", "checked", "python")

MODE = "python" if config.DISABLE_JIT else os.environ.get("MATCHSTREAM_KERNELS") or "fast"
if MODE not in _MODES:
    raise ValueError(f"MATCHSTREAM_KERNELS must be one of {', '.join(_MODES)}, not {MODE!r}")

CHECKED = MODE != "fast"
PLAIN_PYTHON = MODE == "python"
