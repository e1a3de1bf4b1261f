"""Every row by name, in the order of a full run.

A section is a module with `ROWS`. If it also has `report(results)`, the Markdown that this returns is added
to the benchmark report.
"""

from importlib import import_module

from ..rows import Row

_NAMES = [
    "solver",
    "matrices",
    "located",
    "located_memory",
    "skew",
    "crowds",
    "search",
    "times",
    "streets",
    "metropolis",
    "cores",
    "traffic",
    "shortcuts",
    "meals",
    "rides",
    "tours",
    "engine",
    "memory",
    "state",
    "files",
    "clients",
    "services",
    "serving",
    "kafka",
    "latency",
    "start",
]
SECTIONS = [import_module(f".{name}", __name__) for name in _NAMES]
ROWS: dict[str, Row] = {name: row for section in SECTIONS for name, row in section.ROWS.items()}
