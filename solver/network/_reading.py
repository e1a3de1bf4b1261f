"""Tells a network file's form from its content, and reads the form that is a table of edges."""

import io
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from matchstream.schemas.tables import open_source, read_number_table
from matchstream.solver.core import PLANE, SPHERE

from ._graphml import RECIPE, read_graphml
from ._streets import MAX_SECONDS, OPENSTREETMAP, Progress, Streets, check_size, largest_part

_IN_DEGREES = ("from_lat", "from_lon", "to_lat", "to_lon", "seconds")
_ON_A_PLANE = ("from_x", "from_y", "to_x", "to_y", "seconds")
_PROJECTED = "if the coordinates are projected, name the columns from_x, from_y, to_x and to_y"
_RANGES = {
    "lat": (-90, 90),
    "lon": (-180, 180),
    "x": (-1e100, 1e100),
    "y": (-1e100, 1e100),
    "seconds": (0, MAX_SECONDS),
}
_BEFORE_XML = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"


def _read_table(head: bytes, stream: io.BufferedReader) -> Streets:
    notes: list[str] = []
    table = read_number_table(head, stream, (_IN_DEGREES, _ON_A_PLANE), notes.append)
    check_size(0, len(table.lines))
    columns = {name: np.array(column) for name, column in table.columns.items()}
    for name, column in columns.items():
        low, high = _RANGES[unit := name.rpartition("_")[2]]
        for row in np.flatnonzero((column < low) | (column > high))[:1]:
            advice = f"; {_PROJECTED}" if unit in ("lat", "lon") else ""
            problem = f"`{name}` is {column[row]:.10g}, but must be from {low:g} to {high:g}{advice}"
            raise ValueError(f"line {table.lines[row]}: {problem}")
    *ends, seconds = columns.values()
    # As complex numbers, pairs are sorted and compared at once.
    points, nodes = np.unique(
        np.concatenate((ends[0] + 1j * ends[1], ends[2] + 1j * ends[3])), return_inverse=True
    )
    check_size(len(points), 0)
    geometry, credit = (SPHERE, OPENSTREETMAP) if "to_lat" in columns else (PLANE, "")
    coordinates, (tails, heads) = np.column_stack((points.real, points.imag)), nodes.reshape(2, -1)
    return Streets(geometry, coordinates, tails, heads, seconds, tuple(notes), credit)


def read_streets(path: Path, progress: Progress) -> Streets:
    """Only the part in which every trip is possible."""
    size, done = max(path.stat().st_size, 1), 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress("reading", min(done / size, 1))

    with open_source(path, lambda _: nullcontext(advance)) as (head, stream):
        if head[6:].startswith(b"OSMHea"):
            raise ValueError(f"the file is an OpenStreetMap .pbf extract; {RECIPE}")
        is_xml = head.lstrip(_BEFORE_XML).startswith(b"<")
        streets = read_graphml(stream) if is_xml else _read_table(head, stream)
    return largest_part(streets)
