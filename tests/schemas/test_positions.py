"""A position in another shape is read or refused. It never takes its end off the map."""

import pytest

from matchstream.schemas import Location, decode_record

from .samples import FORMATS, PACK, decode

pytestmark = pytest.mark.parametrize("format", FORMATS)

PLACE = {"type": "location", "agent": "a"}
DEGREES = {"lat": 52.521, "lon": 13.405}
POINT = {"type": "Point", "coordinates": [13.405, 52.521]}


@pytest.mark.parametrize(
    "fields",
    [
        {"location": DEGREES},
        {"lat": None, "lon": None, "position": {"lat": "52.521", "lng": "13.405"}},
        {"coords": {"latitude": 52.521, "longitude": 13.405, "accuracy": 5, "speed": None}},
        {"currentLocation": {"_latitude": 52.521, "_longitude": 13.405}},
        {"location": {"latLng": {"latitude": 52.521, "longitude": 13.405}}},
        {"coordinates": DEGREES},
        {"geometry": POINT},
        {"geometry": POINT | {"coordinates": [13.405, 52.521, 34]}},
        {"location": {"type": "Feature", "geometry": POINT, "properties": {}}},
        {"geometry": POINT, "location": DEGREES},
        {"latitudeE7": 525210000, "longitudeE7": 134050000},
    ],
)
def test_a_position_with_one_meaning_is_read(fields, format):
    assert list(decode_record(PACK[format](PLACE | fields), pytest.fail)) == [Location("a", **DEGREES)]


def test_a_nested_position_may_be_on_a_plane_and_yields_to_the_events_own(format):
    nested = PLACE | {"position": {"x": 1, "y": 2, "z": 0}, "extra": 3}
    assert decode(PACK[format](nested)) == [Location("a", x=1, y=2, extra=3)]
    own = nested | {"latitude": 4, "longitude": 5}
    assert decode(PACK[format](own)) == [Location("a", lat=4, lon=5, extra=3)]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"coordinates": [13.405, 52.521]}, "`coordinates` is [13.405, 52.521], which looks like a position"),
        ({"location": "52.521,13.405"}, "`location` is"),
        ({"geom": "POINT (13.405 52.521)"}, "`geom` is"),
        ({"geometry": {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}}, "`geometry` is"),
        ({"destination": DEGREES}, "`destination` is"),
        ({"fixes": [DEGREES]}, "`fixes` is"),
        ({"gps_lat": 52.521, "gps_lon": 13.405}, "`gps_lat` is"),
        ({"GPSLatitude": 52.521, "GPSLongitude": 13.405}, "`GPSLatitude` is"),
        ({"posX": 0, "posY": 0}, "`posX` is"),
        ({"geohash": "u33dc"}, "`geohash` is"),
        ({"location": {"lat": 52.521}}, "has `lat` but no `lon`"),
        ({"location": {"lat": 152.5, "lon": 13}}, "outside -90 to 90"),
        ({"location": {"lat": "north", "lon": 13}}, "not a number"),
        ({"geometry": POINT, "location": {"lat": 1, "lon": 2}}, "another position too"),
    ],
)
def test_what_looks_like_a_position_but_cannot_be_read_is_refused(fields, words, format):
    [refusal] = decode(PACK[format](PLACE | fields))
    assert words in refusal.reason


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"geometry": None},
        {"location": {"lat": None, "lon": None}},
        {"coordinates": [], "location": ""},
        {"gps": False, "latency": 12, "reason": "tunnel", "location_source": "gps", "x_request_id": "7"},
    ],
)
def test_nothing_of_the_kind_still_means_nowhere(fields, format):
    assert decode(PACK[format](PLACE | fields)) == [Location("a")]
