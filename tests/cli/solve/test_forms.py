"""Tables as people write them, from the files to the plan. None may give a wrong plan in silence."""

import json

import pytest

ORDERS = "order_id,lat,lon\nfar,52.6,13.5\nnear,52.521,13.405\n"


def pairs(outcome):
    assert outcome.status == 0, outcome.err
    rows = [line.split(",") for line in outcome.out.splitlines()[1:]]
    return {task: agent for _, task, agent, *_ in rows if agent}


@pytest.mark.parametrize(
    ("content", "total"),
    [
        (",1,2\nann,5,9\nbob,8,6\n", 11),
        (",north,south,Row Total\nann,1,4,5\nbob,2,9,11\ncy,7,8,15\n", 6),
        (",north,south,Average\nann,1,4,2.5\nbob,2,9,5.5\ncy,7,8,7.5\n", 6),
        (",north,south,remarks\nann,5,9,new\nbob,8,6,has a van\n", 11),
        ("driver_id,order_id,distance\n1,1,5\n1,2,9\n2,1,8\n2,2,6\n", 11),
        ("reviewer,paper,score\nann,p,5\nbob,q,6\n", 11),
        ("agent,task,score\nann,p,5\nbob,q,6\n", 11),
    ],
)
def test_the_total_is_right_and_a_note_tells_how_the_file_was_read(solve, content, total):
    outcome = solve(costs=content)
    assert (outcome.status, outcome.err.count("note: costs is read as")) == (0, 1)
    assert f"2 of 2 tasks are served, at a total cost of {total}." in outcome.out


def test_arcs_without_a_header_bring_no_warning(solve):
    outcome = solve("--csv", arcs="ann,north,4\nbob,south,2\n")
    assert (pairs(outcome), "warning" in outcome.err) == ({"north": "ann", "south": "bob"}, False)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (",s1,s2,capacity\np1,3,4,2\np2,9,9,1\n", "max_tasks=capacity"),
        (",s1,s2,Supply\np1,3,4,2\np2,9,9,1\nDemand,1,1,\n", "max_tasks=supply, ignore=Demand"),
    ],
)
def test_a_capacity_is_no_task(solve, content, columns):
    refused = solve(costs=content)
    assert (refused.status, refused.out, "--columns max_tasks=" in refused.err) == (1, "", True)
    assert "2 of 2 tasks are served, at a total cost of 7." in solve("--columns", columns, costs=content).out


@pytest.mark.parametrize("header", ["name,GPSLatitude,GPSLongitude", "name,latitud,longitud"])
def test_coordinates_under_other_names_locate_their_ends(solve, header):
    assert pairs(solve("--csv", first=f"{header}\na,52.52,13.405\n", orders=ORDERS)) == {"near": "a"}


@pytest.mark.parametrize("order", [("cabs", "orders"), ("orders", "cabs")])
@pytest.mark.parametrize(
    ("header", "columns"), [("", "lat=2,lon=3"), ("Name,Breite,Länge\n", "lat=Breite,lon=Länge")]
)
def test_unrecognised_coordinates_beside_a_table_are_refused_until_named(solve, header, columns, order):
    files = {name: {"cabs": f"{header}a,52.52,13.405\n", "orders": ORDERS}[name] for name in order}
    refused = solve(**files)
    assert (refused.status, refused.out) == (1, "")
    assert "--columns" in refused.err
    assert pairs(solve("--csv", "--columns", columns, **files)) == {"near": "a"}


def test_two_tables_without_headers_are_refused_until_named(solve):
    files = {"first": "a,0,0\nb,10,0\n", "second": "p,13,4\n"}
    assert "--columns if it is no matrix" in solve(**files).err
    assert pairs(solve("--csv", "--columns", "x=2,y=3", **files)) == {"p": "b"}
    assert pairs(solve("--csv", "--columns", "x=2,y=3", "--form", "tasks", "--form", "agents", **files)) == {
        "b": "p"
    }


def test_a_matrix_may_stand_beside_a_located_table_whose_ids_it_has(solve):
    assert pairs(solve("--csv", costs=",far,near\na,1,2\n", orders=ORDERS)) == {"far": "a"}


def test_a_customer_may_have_two_orders(solve):
    orders = "customer_id,order_id,lat,lon\nc,o1,52.5,13.4\nc,o2,52.5,13.4\n"
    outcome = solve("--csv", cabs="id,lat,lon,max_tasks\na,52.5,13.3,2\n", second=orders)
    assert pairs(outcome) == {"o1": "a", "o2": "a"}


@pytest.mark.parametrize("name", ["order_id", "id"])
def test_the_skills_of_orders_are_required(solve, name):
    first = "id,lat,lon,skills\nnear,52.5,13.4,van\nfar,52.6,13.4,\"['van', 'cold']\"\n"
    assert pairs(solve("--csv", first=first, second=f"{name},lat,lon,skills\no,52.5,13.4,cold\n")) == {
        "o": "far"
    }


@pytest.mark.parametrize("header", ["id,X,Y", "id,POINT_X,POINT_Y"])
def test_degrees_on_a_plane_are_refused_until_named(solve, header):
    files = {"cabs": f"{header}\neast,10.1,60\nnorth,10,60.07\n", "orders": f"{header}\no,10,60\n"}
    refused = solve("--csv", **files)
    assert (refused.status, refused.out, "look like degrees" in refused.err) == (1, "", True)
    _, x, y = header.split(",")
    assert pairs(solve("--csv", "--columns", f"x={x},y={y}", **files)) == {"o": "north"}
    globe = solve("--csv", "--columns", f"lon={x},lat={y}", **files)
    assert (pairs(globe), "warning" in globe.err) == ({"o": "east"}, False)


def test_swapped_degrees_bring_a_warning_and_one_file_can_be_turned(solve):
    files = {"cabs": "id,lat,lon\na,13.405,52.52\n", "orders": ORDERS}
    assert "if `lat` and `lon` were swapped" in solve(**files).err
    turned = solve("--csv", "--columns", "lat=lon,lon=lat", "--columns", "", **files)
    assert (pairs(turned), "warning" in turned.err) == ({"near": "a"}, False)


def test_ends_that_are_truly_far_apart_bring_no_warning(solve):
    assert "warning" not in solve(cabs="id,lat,lon\na,40.7,-74.0\n", orders=ORDERS).err


@pytest.mark.parametrize(
    ("now", "served"), [("08:00", {"o": "near"}), ("08:58", {"o": "far"}), ("09:30", {})]
)
def test_times_in_tables_count_from_now(solve, now, served):
    cabs = "id,x,y,finish_by\nnear,60,0,09:00\nfar,120,0,\n"
    orders = "id,x,y,duration,arrive_by\no,0,0,300,2025-12-20 09:10\n"
    assert pairs(solve("--csv", "--now", f"2025-12-20T{now}+01:00", cabs=cabs, orders=orders)) == served


@pytest.mark.parametrize(
    "options", [("--columns", "breite=lat"), ("--columns", "lat"), ("--now", "soon"), ("--form", "arcs") * 2]
)
def test_a_wrong_option_is_named(solve, options):
    outcome = solve(*options, costs=",t\na,1\n")
    assert (outcome.status, options[0] in outcome.err) == (2, True)


def test_tables_are_solved_over_a_network_as_a_spreadsheet_saves_it(solve, tmp_path):
    lanes = ["0;0;1;0;500,5", "1;0;9;0;5", "9;0;1;0;20,5", "1;0;0;0;5"]
    (tmp_path / "lanes").write_text("\n".join(["Lanes", "From X;From Y;To X;To Y;Seconds", *lanes]), "utf-16")
    files = {"cabs": "id,x,y,speed_factor\nnear,0,0,\nfar,9,0,2\n", "orders": "id,x,y\no,1,0\n"}
    assert pairs(solve("--csv", **files)) == {"o": "near"}
    assert (
        solve("--csv", "--network", "lanes", **files).out.splitlines()[1] == "default,o,far,tentative,10.25"
    )


def test_whole_numbers_are_skills_and_a_nested_fix_moves_its_agent(solve):
    events = [
        {"type": "task", "id": "t", "requires": [2]},
        {"type": "location", "task": "t", "lat": 52.5, "lon": 13.4},
        *({"type": "agent", "id": name, "skills": [skill]} for name, skill in (("near", 1), ("far", 2))),
        *({"type": "location", "agent": name, "lat": 52.5, "lon": 13.4} for name in ("near", "far")),
        {"type": "location", "agent": "far", "location": {"lat": 52.6, "lon": 13.4}},
    ]
    assert pairs(solve("--csv", events="\n".join(map(json.dumps, events)))) == {"t": "far"}
