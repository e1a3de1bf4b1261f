"""Reads a table of edges, which gives their ends by coordinates, or by the ids in a table of nodes."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from matchstream.schemas.tables import open_source
from matchstream.solver.core import PLANE, SPHERE
from matchstream.solver.core.roads import straight_lines
from matchstream.solver.jit import Array

from ._beside import FLEETPY_CRS, GMNS_CONFIG, files_beside, nodes_file
from ._columns import Columns
from ._crs import find_geometry
from ._pieces import NO_EDGE, edge_keys, find_ids
from ._streets import MAX_SECONDS, OPENSTREETMAP, Streets, check_size, whole_edges

# Of each kind, the first that a header has counts.
_COORDINATES = ("from_lat", "from_lon", "to_lat", "to_lon"), ("from_x", "from_y", "to_x", "to_y")
_IDS = (
    *((f"from_{name}", f"to_{name}") for name in ("id", "node", "node_id")),
    *(("from", "to"), ("u", "v"), ("source", "target")),
)
_NODE_IDS = ("node_id", "node_index", "node", "id", "osmid")
_NODE_COORDINATES = ("lat", "lon"), ("x", "y"), ("x_coord", "y_coord"), ("pos_x", "pos_y")
_DIRECTIONS = ("oneway", "directed")
_FORWARD, _BACKWARD, _BOTH_WAYS = (b"true", b"yes", b"1"), (b"-1",), (b"false", b"no", b"0")

_METRES = {"m": 1, "meter": 1, "metre": 1, "km": 1000, "kilometer": 1000, "mi": 1609.344, "mile": 1609.344}
_METRES |= {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048}
_METRES_A_SECOND = {"kph": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "mps": 1, "ms": 1}
_TIMES = dict.fromkeys(("seconds", "seconds_s", "travel_time_s", "travel_time"), 1)
_TIMES |= dict.fromkeys(("minutes", "travel_time_min"), 60)
_LENGTHS = {f"{name}_{unit}": size for name in ("length", "distance") for unit, size in _METRES.items()}
_BARE_LENGTHS = ("length", "distance")
_SPEEDS = {f"speed_{unit}": size for unit, size in _METRES_A_SECOND.items()}
_SPEEDS |= dict.fromkeys(("free_speed", "maxspeed"), _METRES_A_SECOND["kph"])

_PROJECTED = "; if the coordinates are projected, write x and y in their columns' names"
_LIMITS = {"lat": (90, _PROJECTED), "lon": (180, _PROJECTED)}


def _coordinates(columns: Columns, names: Sequence[str]) -> Array:
    for name in names:
        limit, advice = _LIMITS.get(name[-3:], (1e100, ""))
        columns.refuse(
            name, np.abs(columns[name]) > limit, f"but must be from {-limit:g} to {limit:g}{advice}"
        )
    return np.column_stack([columns[name] for name in names])


@contextmanager
def _table_beside(path: Path, known: Sequence[str], notes: list[str]) -> Iterator[Columns]:
    try:
        with open_source(path) as (head, stream):
            yield Columns(head, stream, known, notes.append)
    except ValueError as error:
        raise ValueError(f"{path.name} beside it: {error}") from None


def _read_settings(edges: Path, notes: list[str]) -> dict[str, str]:
    """The `crs`, and the units that GMNS calls `long_length` and `speed`, as far as they are given."""
    settings, known = {}, ("crs", "long_length", "speed")
    for path in files_beside(edges):
        if path.name == FLEETPY_CRS:
            with path.open(errors="replace") as file:
                settings["crs"] = file.read(1 << 16).strip()
        elif path.name == GMNS_CONFIG:
            with _table_beside(path, known, notes) as columns:
                columns.read((), names := [name for name in known if columns.first_of([name])])
                cells = {name: b"".join(columns[name][:1]) for name in names}
                settings |= {name: cell.decode(errors="replace") for name, cell in cells.items() if cell}
    return settings


def _unit(settings: dict[str, str], name: str, units: dict[str, float]) -> float:
    for spelling in (word := settings[name].lower().replace("/", ""), word.removesuffix("s")):
        if spelling in units:
            return units[spelling]
    raise ValueError(f"{GMNS_CONFIG} beside it: `{name}` is {word!r}, but must be one of {', '.join(units)}")


def _time_columns(columns: Columns) -> list[str]:
    """A time, or a length and a speed."""
    if time := columns.first_of(_TIMES):
        return [time]
    length, speed = columns.first_of((*_LENGTHS, *_BARE_LENGTHS)), columns.first_of(_SPEEDS)
    if length and speed:
        return [length, speed]
    if length and columns.first_of(["speed"]):
        raise ValueError("`speed` could be in any unit; name it speed_kph, speed_mph or speed_mps")
    raise columns.lacks("seconds, or travel_time, or a length and a speed such as length_m and speed_kph")


def _seconds(columns: Columns, names: list[str], settings: dict[str, str], streets: Streets) -> Array:
    if len(names) == 1:
        seconds, limit = columns[names[0]], MAX_SECONDS / _TIMES[names[0]]
        columns.refuse(names[0], (seconds < 0) | (seconds > limit), f"but must be from 0 to {limit:g}")
        return seconds * _TIMES[names[0]]
    length, speed = names
    columns.refuse(length, columns[length] < 0, "but must be 0 or more")
    columns.refuse(speed, columns[speed] <= 0, "but must be above 0; leave out an edge that is closed")
    metres, metres_a_second = _LENGTHS.get(length, 1), _SPEEDS[speed]
    if length in _BARE_LENGTHS and "long_length" in settings:
        metres = _unit(settings, "long_length", _METRES)
    elif length in _BARE_LENGTHS:
        _check_metres(length, columns[length], streets)
    if speed == "free_speed" and "speed" in settings:
        metres_a_second = _unit(settings, "speed", _METRES_A_SECOND)
    with np.errstate(over="ignore"):
        seconds = columns[length] / columns[speed] * (metres / metres_a_second)
    columns.refuse(length, seconds > MAX_SECONDS, f"which takes over {MAX_SECONDS:g} seconds at its speed")
    return np.asarray(seconds)


def _check_metres(name: str, lengths: Array, streets: Streets) -> None:
    """Most edges are about as long as their straight lines, which shows up kilometres, miles and feet."""
    lines = straight_lines(
        streets.geometry, *(streets.coordinates[streets.pieces[end]] for end in ("tail", "head"))
    )
    ratios = lengths[lines > 0] / lines[lines > 0]
    if len(ratios) and not 0.5 < (ratio := np.median(ratios)) < 2.5:
        raise ValueError(
            f"`{name}` is usually {ratio:.2g} times an edge's straight line, so it may not be in metres; "
            f"name it {name}_m, {name}_km, {name}_mi or {name}_ft"
        )


def _by_coordinates(columns: Columns, names: Sequence[str], id_names: Sequence[str]) -> Streets:
    # As complex numbers, pairs are sorted and compared at once.
    points, nodes = np.unique(_coordinates(columns, names).view(complex).ravel(), return_inverse=True)
    geometry, credit = (SPHERE, OPENSTREETMAP) if "to_lat" in names else (PLANE, "")
    ids, keys = np.empty(0, "S1"), np.array(NO_EDGE)
    if id_names:
        ids, positions = np.unique(np.concatenate([columns[name] for name in id_names]), return_inverse=True)
        keys = edge_keys(*positions.reshape(2, -1))
    edges = whole_edges(nodes[::2], nodes[1::2], 0, keys)
    return Streets(geometry, points.view(float).reshape(-1, 2), edges, ids, credit=credit)


def _by_ids(columns: Columns, names: Sequence[str], path: Path, crs: str, notes: list[str]) -> Streets:
    with _table_beside(path, (*_NODE_IDS, *chain(*_NODE_COORDINATES)), notes) as nodes:
        id_name, axes = nodes.first_of(_NODE_IDS), nodes.first_group(_NODE_COORDINATES)
        if not (id_name and axes):
            raise nodes.lacks("lat and lon, or x and y" if id_name else "node_id")
        nodes.read(axes, [id_name])
        ids, rows = np.unique(nodes[id_name], return_index=True)
        nodes.refuse(id_name, np.bincount(rows, minlength=len(nodes[id_name])) == 0, "as on an earlier line")
        points = _coordinates(nodes, axes)[rows]
    ends = [find_ids(ids, columns[name]) for name in names]
    for name, positions in zip(names, ends, strict=True):
        columns.refuse(name, positions < 0, f"which {path.name} lacks")
    used, numbers = np.unique(np.concatenate(ends), return_inverse=True)
    (tails, heads), points, geometry = numbers.reshape(2, -1), points[used], SPHERE
    if "lat" not in axes:
        geometry, order, note = find_geometry(crs, points, points[heads] - points[tails])
        points = points[:, order]
        notes += note
    edges = whole_edges(tails, heads, 0, edge_keys(tails, heads))
    return Streets(geometry, points, edges, ids[used], credit=OPENSTREETMAP if geometry == SPHERE else "")


def _in_their_directions(edges: Array, columns: Columns, name: str) -> Array:
    words = np.strings.lower(columns[name])
    forward, backward, both = (np.isin(words, kind) for kind in (_FORWARD, _BACKWARD, _BOTH_WAYS))
    columns.refuse(name, ~(forward | backward | both), "but must be true, yes or 1, or false, no or 0")
    turned = edges.copy()
    turned["tail"], turned["head"] = edges["head"], edges["tail"]
    turned["edge"] = edge_keys(edges["edge"] & 0xFFFFFFFF, edges["edge"] >> 32)
    # OSMnx gives each direction of a two-way street a row, and their times may differ.
    there, back = (edge_keys(rows["tail"], rows["head"]) for rows in (edges, turned))
    return np.concatenate((edges[~backward], turned[backward | (both & ~np.isin(back, there[both]))]))


def read_edge_table(path: Path, head: bytes, stream: io.BufferedReader) -> Streets:
    notes: list[str] = []
    known = chain(*_COORDINATES, *_IDS, _TIMES, _LENGTHS, _BARE_LENGTHS, _SPEEDS)
    columns, nodes = Columns(head, stream, known, notes.append), nodes_file(path)
    coordinates, ids = columns.first_group(_COORDINATES), columns.first_group(_IDS)
    if not coordinates and not (ids and nodes):
        other = "a table of nodes beside it, as nodes.csv is beside edges.csv" if ids else "from_id and to_id"
        raise columns.lacks(f"from_lat, from_lon, to_lat and to_lon, or the same with x and y, or {other}")
    times, direction = _time_columns(columns), columns.first_of(_DIRECTIONS)
    columns.read((*coordinates, *times), (*ids, direction) if direction else ids)
    settings = {} if coordinates else _read_settings(path, notes)
    if nodes and not coordinates:
        streets = _by_ids(columns, ids, nodes, settings.get("crs", ""), notes)
    else:
        streets = _by_coordinates(columns, coordinates, ids)
    streets.pieces["seconds"] = _seconds(columns, times, settings, streets)
    edges = _in_their_directions(streets.pieces, columns, direction) if direction else streets.pieces
    check_size(len(streets.coordinates), len(edges))
    return replace(streets, pieces=edges, notes=tuple(notes))
