import gzip
import math

import pytest

from matchstream.schemas import Location
from matchstream.solver import Network
from matchstream.worker.demo import NetworkFile, read_trips, recorded_demand
from matchstream.worker.demo._fleet import Fleet
from matchstream.worker.errors import UserError

HEADER = "pickup_time,dropoff_time,miles,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n"
CLEAN = HEADER + (
    "2024-05-01 08:05:00,2024-05-01 08:15:00,1,40.75,-73.98,40.76,-73.98\n"
    "2024-05-01 08:00:00,2024-05-01 08:20:00,2,40.74,-73.99,40.78,-73.95\n"
)
RING = (
    "from_lat,from_lon,to_lat,to_lon,seconds\n"
    "40.74,-73.99,40.75,-73.98,100\n40.75,-73.98,40.76,-73.98,100\n"
    "40.76,-73.98,40.78,-73.95,100\n40.78,-73.95,40.74,-73.99,100\n"
)
NEW_YORK_HEADER = (
    "tpep_pickup_datetime,tpep_dropoff_datetime,trip_distance,"
    "Pickup_latitude,Pickup_longitude,Dropoff_latitude,Dropoff_longitude\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, cabs=None):
        path = tmp_path / "trips.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return recorded_demand(path, cabs, seed=1)

    return read


def test_trips_come_sorted_in_seconds_and_metres(read):
    demand = read(CLEAN)
    assert [trip.booked_at for trip in demand.trips] == [0, 300]
    assert math.dist(demand.trips[1].pickup, demand.trips[1].dropoff) == pytest.approx(1112)
    assert demand.notes == ["Skipped 0 dirty rows of 2."]


@pytest.mark.parametrize("longitudes", [(-73.98, -73.97), (179.99, -179.99)], ids=["new-york", "date-line"])
def test_a_ride_is_sent_at_the_degrees_of_its_row(read, longitudes):
    rows = [
        f"2024-05-01 08:0{n}:00,2024-05-01 08:15:00,1,40.7{n},{lon},40.76,{lon}\n"
        for n, lon in enumerate(longitudes)
    ]

    events = Fleet(read(HEADER + "".join(rows)), round, seed=1).advance(60)

    sent = [(event.lat, event.lon) for event in events if isinstance(event, Location) and event.task]
    assert sent == [pytest.approx((40.7, longitudes[0])), pytest.approx((40.71, longitudes[1]))]


def test_the_reader_alone_keeps_times_and_degrees(tmp_path):
    (tmp_path / "trips.csv").write_text(CLEAN)
    trips, _ = read_trips(tmp_path / "trips.csv")
    assert trips[0] == (1_714_550_400, 1_714_551_600, (40.74, -73.99), (40.78, -73.95))


def test_the_fleet_fits_the_busiest_moment_unless_told(read):
    assert (len(read(CLEAN).cabs), len(read(CLEAN, cabs=7).cabs)) == (3, 7)


def test_dirty_rows_are_skipped_and_counted_by_cause(read):
    demand = read(
        CLEAN + "2024-05-01 08:01:00,2024-05-01 08:09:00,1,0,0,40.76,-73.98\n"
        "2024-05-01 08:01:00,2024-05-01 08:09:00,1,40.75,-73.98,41.85,-65.53\n"
        "2024-05-01 08:01:00,2024-05-01 08:09:00,1,nan,-73.98,40.76,-73.98\n"
        "2024-05-01 08:01:00,2024-05-01 08:01:00,1,0,0,0,0\n"
        "2024-05-01 08:01:00,2024-05-01 08:00:00,1,40.75,-73.98,40.76,-73.98\n"
        "2024-05-01 08:01:00,2024-05-02 08:00:00,1,40.75,-73.98,40.76,-73.98\n"
        "\n"
        'soon,"2024-05-01 08:09:00,1,40.75,-73.98,40.76,-73.98\n'
        "2024-05-01 08:01:00,2024-05-01 08:09:00,1,,,40.76,-73.98\n"
        "2024-05-01 08:01:00\n"
    )
    assert demand.trips == read(CLEAN).trips
    assert demand.notes == [
        "Skipped 9 dirty rows of 11: 4 with impossible coordinates, 3 with a missing or unreadable cell, "
        "2 with a duration of zero or less, 1 with a duration over six hours (1 had two faults)."
    ]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Morning rides\n\n" + CLEAN.replace(HEADER, HEADER.replace("_", " ").title()),
        CLEAN.replace(HEADER, NEW_YORK_HEADER),
    ],
    ids=["gzip", "bom-crlf", "utf-16-tabs", "decimal-commas", "title", "new-york-names"],
)
def test_other_ways_of_saving_give_the_same_trips(read, content):
    assert read(content).trips == read(CLEAN).trips


@pytest.mark.parametrize(
    ("streets", "cause"),
    [
        (RING.replace("lat", "x").replace("lon", "y"), "streets.csv is in x and y"),
        (RING.replace("40.", "41."), "No trip starts and ends within 1 km"),
    ],
    ids=["plane", "elsewhere"],
)
def test_a_network_that_does_not_fit_the_trips_gets_its_cause(tmp_path, streets, cause):
    (tmp_path / "trips.csv").write_text(CLEAN)
    (path := tmp_path / "streets.csv").write_text(streets)
    with pytest.raises(UserError, match=cause):
        recorded_demand(tmp_path / "trips.csv", None, 1, NetworkFile(Network.read(path), path, "streets"))


def test_a_mistyped_year_does_not_stall_the_demo(read):
    demand = read(CLEAN + "2004-05-01 08:01:00,2004-05-01 08:09:00,1,40.75,-73.98,40.76,-73.98\n")
    assert [trip.booked_at for trip in demand.trips] == [0, 600, 900]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("dropoff_lon", "x"), "its header lacks dropoff_lon.$"),
        ("", "not a CSV file of trips"),
        (bytes(range(256)) * 4, "not a CSV file of trips"),
        (HEADER, "no usable trip"),
        (CLEAN.replace("2024-05-01", "1/5/24"), "no usable trip.* 2 with a missing or unreadable cell"),
    ],
    ids=["column", "empty", "binary", "no-rows", "dates"],
)
def test_an_unusable_file_gets_its_cause(read, content, cause):
    with pytest.raises(UserError, match=cause):
        read(content)
