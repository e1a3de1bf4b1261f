import pytest

from matchstream.schemas import Agent, Location, Task
from matchstream.worker.errors import UserError

ANN = [Agent("ann"), Location(agent="ann", lat=40.712, lon=-74.006)]


@pytest.mark.parametrize(
    "content",
    [
        "agent,lat,lon\nann,40.712,-74.006\n",
        "Longitude,Latitude,Agent ID\n-74.006,40.712,ann\n",
        "courier_id,lat,lng\nann,40.712,-74.006\n",
        "driverId,pickupLat,pickupLong\nann,40.712,-74.006\n",
        "Agent,Latitude (deg),Longitude (deg)\nann,40.712° N,74.006° W\n",
        "agent,home_lat,home_lon,lat,lon\nann,1,2,40.712,-74.006\n",
        ",agent,name,lat,lon\n0,ann,Ann B.,40.712,-74.006\n",
        "Fleet on Monday\n\nagent;lat;lon\n;;\nann;40,712;-74,006\n",
        "agent,lat,lon\nann,4.0712E+01,-7.4006E+01\nTotal,40.712,-74.006\n",
        "driver,GPSLatitude,GPSLongitude\nann,40.712,-74.006\n",
        "driver,GPSLAT,GPSLON\nann,40.712,-74.006\n",
        "driver;Latitud;Longitud\nann;40,712;-74,006\n",
        "agent;lat;lon\nann;40.712;-74.006\nagent;lat;lon\n",
    ],
)
def test_ids_and_coordinates_are_found_under_their_usual_names(read, content):
    reading = read(content)
    assert (reading.events, reading.refused) == (ANN, {})


def test_the_names_that_gis_programs_give_are_a_plane(read):
    assert read("cab,POINT_X,POINT_Y\nann,391000,5820000\n").events[1] == Location("ann", x=391000, y=5820000)


def test_attributes_are_read_for_the_side_that_has_them(read):
    agents = read('id,x,y,Max Tasks,skills,extra,seats\na,1.5,-2,3.0,"van, cold",60,4\nb,0,0,,,,\n')
    assert agents.events == [
        *(Agent("a", max_tasks=3, skills=["van", "cold"]), Location(agent="a", x=1.5, y=-2, extra=60)),
        *(Agent("b"), Location(agent="b", x=0, y=0)),
    ]
    assert agents.warnings == ["the column 'seats' is ignored"]
    assert read("id;penalty;requires\nt;7,5;van|cold\n").events == [Task("t", 7.5, requires=["van", "cold"])]


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "van;cold box;7",
            "['van', 'cold box', 7]",
            '[""van"",""cold box"",""7""]',
            "('van', 'cold box', '7')",
        ),
        *('{van,""cold box"",7}', "['van' 'cold box' '7']", "van\ncold box\n7.0"),
    ],
)
def test_skills_may_be_written_as_any_program_lists_them(read, cell):
    assert read(f'agent,skills\na,"{cell}"\nb,[]\n').events == [
        Agent("a", skills=["van", "cold box", "7"]),
        Agent("b", skills=[]),
    ]


@pytest.mark.parametrize(
    ("header", "name"),
    [("order_id,skills", "input"), ("id,skills", "jobs.csv"), ("id,Required skills", "input")],
)
def test_the_skills_of_a_task_are_those_that_it_requires(read, header, name):
    assert read(f"{header}\nt,van\n", name=name).events == [Task("t", requires=["van"])]


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ("customer_id,order_id", ["o0", "o1"]),
        ("customer,order", ["o0", "o1"]),
        ("driver_id,order_id", ["o0", "o1"]),
        ("store_id,parcel_id", ["o0", "o1"]),
        ("order_id,ping_id", ["c0", "c1"]),
    ],
)
def test_the_id_is_the_likely_column_that_does_not_repeat(read, header, ids):
    rows = "".join(f"c{row % 50},o{row},1,2\n" for row in range(51))
    reading = read(f"{header},lat,lon\n{rows}", name="orders.csv")
    assert [event.id for event in reading.events if isinstance(event, Task)][:2] == ids
    assert list(reading.refused) == ([] if ids[0] == "o0" else [52])


def test_a_table_may_name_an_end_of_the_other_side(read):
    assert read("order_id,driver_id,requires,age\nt,a,van,3\n").events == [Task("t", requires=["van"])]


def test_the_side_comes_from_the_header_the_file_name_or_the_option(read):
    content = "id,lat,lon\nann,40.712,-74.006\n"
    assert read(content, name="couriers-monday.csv").events == read(content, rows="agent").events == ANN
    told = read(content, name="Orders.csv").notes[0]
    assert told.endswith("a table of tasks, named by the column 'id' and located by 'lat', 'lon'")
    with pytest.raises(UserError, match=r"agents or tasks.*--rows"):
        read(content)


def test_rows_without_an_id_column_are_numbered(read):
    events = read("lat,lon,demand\n1,2,5\n3,4,5\n", rows="task").events
    assert events[2:] == [Task("2"), Location(task="2", lat=3, lon=4)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("bob,95,10,", "`lat` is 95"),
        ("bob,40.7,,", "lon"),
        ("bob,NaN,10,", "decimal degrees"),
        ("bob,40.7 E,10,", "decimal degrees"),
        ("bob,40,7,-74,1,", "6 cells and the header 4"),
        ("bob,1,2,1.5", "whole number"),
        (",1,2,", "`agent` is empty"),
        ("ann,1,2,", "on line 2 too"),
    ],
)
def test_a_bad_row_costs_only_itself(read, row, words):
    reading = read(f"agent,lat,lon,max_tasks\nann,40.712,-74.006,\n{row}\n")
    assert reading.events == ANN
    assert words in reading.refused[3]


def test_a_row_without_coordinates_is_nowhere_and_is_warned_of(read):
    reading = read("task,lat,lon\nt,,\n")
    assert reading.events == [Task("t"), Location(task="t")]
    assert "'t' on line 2 has no coordinates" in reading.warnings[0]


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("task,shop_lat,shop_lon,customer_lat,customer_lon", "'shop_lat' and 'customer_lat'"),
        ("task,x1,y1,x2,y2", "'x1' and 'x2'"),
        ("task,lat,laenge", "only one coordinate.*--columns lon=NAME"),
        ("task,o_lat,o_lon,d_lat,d_laenge", "only one coordinate.*--columns dropoff_lon=NAME"),
    ],
)
def test_coordinates_are_not_guessed(read, header, words):
    with pytest.raises(UserError, match=words):
        read(header + "\nt" + ",1" * header.count(",") + "\n")


@pytest.mark.parametrize(
    "names",
    [
        *(
            f"{a}_lat,{a}_lon,{b}_lat,{b}_lon"
            for a, b in map(
                str.split, ("pickup dropoff", "o d", "origin destination", "from to", "start end")
            )
        ),
        "pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude",
        "Pick-up Lat,Pick-up Lng,Drop-off Lat,Drop-off Lng",
        "lat_from,lon_from,lat_to,lon_to",
        "lat,lon,destLat,destLng",
        "restaurant_lat,restaurant_lon,delivery_lat,delivery_lon",
    ],
)
def test_two_places_are_a_pickup_and_a_dropoff(read, names):
    reading = read(f"id,{names},load,dropoff_duration_min\nt,1,2,3,4,2,1.5\n")
    place = Location(task="t", lat=1, lon=2, dropoff_lat=3, dropoff_lon=4)
    assert (reading.events, reading.warnings) == ([Task("t", load=2, dropoff_duration=90), place], [])


def test_a_dropoff_may_come_first_or_lie_on_a_plane_and_only_a_task_has_one(read):
    rows = "to_x,to_y,from_x,from_y\nt,3,4,1,2\n"
    assert read("task," + rows).events[1] == Location(task="t", x=1, y=2, dropoff_x=3, dropoff_y=4)
    agents = read("agent," + rows)
    assert (agents.events[1], len(agents.warnings)) == (Location(agent="t", x=1, y=2), 2)


def test_a_lone_place_is_the_location_whatever_its_name(read):
    assert read("task,delivery_lat,delivery_lon\nt,1,2\n").events[1] == Location(task="t", lat=1, lon=2)


def test_each_market_of_a_table_has_its_own_ids(read):
    events = read("market,task,x,y\noslo,t,0,0\nbergen,t,3,4\n").events
    assert events[2:] == [Task("t", market="bergen"), Location(task="t", x=3, y=4, market="bergen")]
