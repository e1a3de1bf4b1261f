"""Every row by name, in the order of a full run."""

from ..rows import Row
from . import engine, files, kafka, latency, located, located_memory, matrices, memory, release, solver, tours

_SECTIONS = solver, matrices, located, located_memory, tours, engine, memory, files, release, kafka, latency
ROWS: dict[str, Row] = {name: row for section in _SECTIONS for name, row in section.ROWS.items()}
