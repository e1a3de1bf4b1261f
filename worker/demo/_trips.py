"""Real taxi trips from a CSV file. Such files are dirty, so bad rows are counted by cause and skipped."""

import csv
import itertools
import math
import random
import statistics
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from matchstream.schemas.tables import open_text
from matchstream.worker.errors import UserError
from matchstream.worker.files import open_source

from ._demand import Demand, Trip
from ._fleet import MINUTE
from ._streets import Degrees, NetworkFile, Streets, in_metres

_COLUMNS = ("pickup_time", "dropoff_time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")
_LONGEST_LINE = 1 << 16
_LINES_TO_FIND_HEADER = 20
_FARTHEST_METRES = 200_000
_FARTHEST_FROM_A_NODE = 1000
_LONGEST_TRIP = 6 * 60 * MINUTE
# Longer lulls are cut short, so that one mistyped year does not stall the demo.
_LONGEST_LULL = 10 * MINUTE
_SPARE_CABS = 1.15
_DRIVE_TO_A_PICKUP = 4 * MINUTE

_UNREADABLE = "a missing or unreadable cell"
_IMPOSSIBLE_PLACE = "impossible coordinates"
_TOO_SHORT = "a duration of zero or less"
_TOO_LONG = "a duration over six hours"


class RecordedTrip(NamedTuple):
    """Times are epoch seconds, read as UTC if they have no offset."""

    start: float
    end: float
    pickup: Degrees
    dropoff: Degrees


def read_trips(path: Path) -> tuple[list[RecordedTrip], str]:
    """The usable trips in order of pickup, and a sentence on the rows that were skipped."""
    rows = list(_read_rows(path))
    centre = _centre([row.pickup for row in rows if row and _on_earth(row.pickup)])
    faults = [_faults(row, centre) for row in rows]
    clean = sorted(row for row, causes in zip(rows, faults, strict=True) if row and not causes)
    report = _report(faults)
    if not clean:
        raise UserError(f"{path} holds no usable trip. {report}")
    return clean, report


def recorded_demand(path: Path, cabs: int | None, seed: int, file: NetworkFile | None = None) -> Demand:
    """Without `cabs`, there are a few more than the busiest moment needs if nobody shares."""
    rows, report = read_trips(path)
    notes = [report]
    if file:
        on_network = _on_network(rows, file)
        notes.append(
            f"Skipped {len(rows) - len(on_network):,} more that start or end over 1 km off the network."
        )
        rows = on_network
    centre = _centre([row.pickup for row in rows])
    trips = list(_as_trips(rows, centre))
    starts = random.Random(seed).choices(trips, k=cabs or math.ceil(_SPARE_CABS * _most_at_once(rows)))
    description = f"{len(trips):,} trips over {trips[-1].booked_at / MINUTE:,.0f} minutes from {path.name}"
    return Demand(trips, [trip.pickup for trip in starts], Streets(file, centre), description, notes)


def _on_network(rows: list[RecordedTrip], file: NetworkFile) -> list[RecordedTrip]:
    if not file.in_degrees:
        raise UserError(f"Trips are in latitude and longitude, but {file.path} is in x and y.")
    _, metres = file.network.nearest([(row.pickup, row.dropoff) for row in rows])
    if near := list(itertools.compress(rows, metres.max(axis=1) <= _FARTHEST_FROM_A_NODE)):
        return near
    raise UserError(f"No trip starts and ends within 1 km of {file.path}. Is it of the same town?")


def _read_rows(path: Path) -> Iterator[RecordedTrip | None]:
    """None stands for a row that cannot be read."""
    with open_source(path, progress=False) as (head, stream):
        text = open_text(head, stream, None, lambda _: None)
        lines = iter(lambda: text.readline(_LONGEST_LINE), "")
        delimiter, positions = _find_header(lines, path)
        for line in lines:
            if any(cells := _split(line, delimiter)):
                try:
                    yield _parse([cells[position] for position in positions])
                except (IndexError, ValueError, OverflowError):
                    yield None


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]


def _find_header(lines: Iterator[str], path: Path) -> tuple[str, list[int]]:
    missing = list(_COLUMNS)
    for line in itertools.islice(lines, _LINES_TO_FIND_HEADER):
        for delimiter in ",;\t":
            names = [_usual_name(cell) for cell in _split(line, delimiter)]
            missing = min(missing, [column for column in _COLUMNS if column not in names], key=len)
            if not missing:
                return delimiter, [names.index(column) for column in _COLUMNS]
    raise UserError(f"{path} is not a CSV file of trips; its header lacks {', '.join(missing)}.")


def _usual_name(cell: str) -> str:
    """Also takes New York's own names, such as `tpep_pickup_datetime` and `pickup_latitude`."""
    name = cell.lower().replace(" ", "_").removeprefix("tpep_").removeprefix("lpep_")
    return name.replace("datetime", "time").replace("latitude", "lat").replace("longitude", "lon")


def _parse(cells: list[str]) -> RecordedTrip:
    times = [datetime.fromisoformat(cell) for cell in cells[:2]]
    start, end = (time.replace(tzinfo=time.tzinfo or UTC).timestamp() for time in times)
    degrees = [float(cell.replace(",", ".")) for cell in cells[2:]]
    return RecordedTrip(start, end, (degrees[0], degrees[1]), (degrees[2], degrees[3]))


def _on_earth(place: Degrees) -> bool:
    """A meter without a fix writes 0."""
    return 0 < abs(place[0]) <= 90 and 0 < abs(place[1]) <= 180


def _centre(places: list[Degrees]) -> Degrees:
    latitudes, longitudes = zip(*places or [(0.0, 0.0)], strict=True)
    return statistics.median_low(latitudes), statistics.median_low(longitudes)


def _faults(row: RecordedTrip | None, centre: Degrees) -> list[str]:
    if row is None:
        return [_UNREADABLE]
    plausible = all(
        _on_earth(place) and math.hypot(*in_metres(place, centre)) <= _FARTHEST_METRES
        for place in (row.pickup, row.dropoff)
    )
    duration = row.end - row.start
    found = {_IMPOSSIBLE_PLACE: not plausible, _TOO_SHORT: duration <= 0, _TOO_LONG: duration > _LONGEST_TRIP}
    return [cause for cause, applies in found.items() if applies]


def _report(faults: list[list[str]]) -> str:
    causes = Counter(itertools.chain.from_iterable(faults))
    report = f"Skipped {sum(map(bool, faults)):,} dirty rows of {len(faults):,}"
    if causes:
        report += ": " + ", ".join(f"{count:,} with {cause}" for cause, count in causes.most_common())
    if both := sum(len(found) > 1 for found in faults):
        report += f" ({both:,} had two faults)"
    return report + "."


def _as_trips(rows: list[RecordedTrip], centre: Degrees) -> Iterator[Trip]:
    booked_at, previous = 0.0, rows[0].start
    for row in rows:
        booked_at += min(row.start - previous, _LONGEST_LULL)
        previous = row.start
        yield Trip(booked_at, in_metres(row.pickup, centre), in_metres(row.dropoff, centre))


def _most_at_once(rows: list[RecordedTrip]) -> int:
    steps = [(row.start - _DRIVE_TO_A_PICKUP, 1) for row in rows] + [(row.end, -1) for row in rows]
    return max(itertools.accumulate(step for _, step in sorted(steps)))
