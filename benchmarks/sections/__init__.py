"""Every row by name, in the order of a full run."""

from ..rows import Row
from . import engine, kafka, memory, solver, tours

ROWS: dict[str, Row] = solver.ROWS | tours.ROWS | engine.ROWS | memory.ROWS | kafka.ROWS
