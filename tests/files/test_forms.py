"""Files whose form is not obvious: each is read rightly, or refused with options that do what they say."""

import re

import pytest

from matchstream.schemas import Agent, Arc, Location, Task
from matchstream.worker.errors import UserError
from matchstream.worker.files import Reader

ROWS = "ann,north,1\nann,south,4\nbob,north,2\n"
ARCS = [Arc("ann", "north", 1), Arc("ann", "south", 4), Arc("bob", "north", 2)]
BERLIN = "a,52.5201,13.4051\nb,52.4902,13.3502\nc,52.5103,13.3903\n"


def arcs(reading):
    return [event for event in reading.events if isinstance(event, Arc)]


def columns(text):
    return [[tuple(entry.split("=")) for entry in text.split(",")]]


@pytest.mark.parametrize(
    "header",
    [
        *("driver_id,order_id,distance", "reviewer,paper,score", "agent,task,score", "agent,job,cost"),
        *("DriverID,OrderID,ETA (s)", "Drivers,Orders,Minutes", "worker,machine,x", "from,to,duration"),
        *("Fahrer,Auftrag,Kosten", "a_id,b_id,metres"),
    ],
)
def test_arcs_under_other_names_are_read_with_a_note(read, header):
    reading = read(f"Week 51, final\n{header}\n{ROWS}")
    assert (arcs(reading), reading.refused, reading.warnings) == (ARCS, {}, [])
    agent, task, cost = header.split(",")
    assert f"agents in the column '{agent}', tasks in '{task}' and costs in '{cost}'" in reading.notes[0]
    assert ("--maximize" in reading.notes[0]) == (cost == "score")


@pytest.mark.parametrize(
    "content",
    [
        "worker,job,cost\n1,2,5\n",
        "paper,reviewer,score\n2,1,5\n2,7,\n",
        ",order_id,driver_id,driver_name,metres\n0,2,1,Ann,5\n",
        "agent,task,cost,share,duration\n1,2,5,7,9\n",
        "driver_id,order_id,distance,penalty\n1,2,5,9\n",
    ],
)
def test_names_tell_the_sides_and_the_cost_among_numbers(read, content):
    assert arcs(read(content))[0] == Arc("1", "2", 5)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1,2,5\n", {"forms": ["arcs"]}),
        ("u,v,w\n1,2,5\n", {"forms": ["arcs"]}),
        ("5,2,1,9\n", {"columns": columns("cost=1,task=2,agent=3")}),
        ("u,v,w,z\n1,2,9,5\n", {"columns": columns("cost=Z")}),
        ("u,v,w\n5,2,1\n", {"columns": columns("agent=3,task=2,cost=1")}),
        ("driver,order,minutes,km\n1,2,9,5\n", {"columns": columns("cost=4")}),
        ("1,2,9,5\n", {"columns": columns("cost=4")}),
        (",2,7,9\n1,5,8,8\n", {"columns": columns("ignore=7,ignore=4"), "labels": "both"}),
        ("reviewer,paper,score\n2,1,5\n", {"columns": columns("agent=paper,task=reviewer")}),
        ("agent,task,cost,km\n1,2,9,5\n", {"columns": columns("cost=km")}),
        (",2,7\n1,5,9\n", {"columns": columns("ignore=7"), "labels": "both"}),
    ],
)
def test_the_user_can_name_the_form_and_the_columns(read, content, options):
    assert arcs(read(content, **options)) == [Arc("1", "2", 5)]


@pytest.mark.parametrize("content", ["id,lat,lon\na,1,2\n", ",north\nann,1\n", '{"type": "flush"}\n'])
def test_a_column_that_is_named_must_exist(read, content):
    with pytest.raises(UserError, match="found no column 'oder' for --columns id"):
        read(content, name="orders.csv", columns=columns("id=oder"))


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("driver,order,minutes,km\nann,o1,5,3\n", [Arc("ann", "o1", 5), Arc("ann", "o1", 3)]),
        ("driver,order,weight_kg,detour\nann,o1,5,3\n", [Arc("ann", "o1", 5), Arc("ann", "o1", 3)]),
        ("paper,reviewer,score,confidence\n2,1,5,3\n", [Arc("1", "2", 5), Arc("1", "2", 3)]),
        ("agent,task,cost,capacity\na,t,1,2\n", [Agent("a", max_tasks=2), Agent("a")]),
        # Numbers that may be labels
        ("Cleaner,204,101,310\nAnn,12,7,9\nBob,8,15,3\n", [Arc("Ann", "204", 12), Arc("Cleaner", "1", 204)]),
        ("Truck,North,South\n12,40,55\n7,35,60\n", [Arc("12", "North", 40), Arc("1", "Truck", 12)]),
        ("oven,hob,grill\n1,9,5\n2,3,8\n3,7,4\n4,6,6\n", [Arc("4", "hob", 6), Arc("4", "oven", 4)]),
        ("Machine,1.0,2.0\nann,1,4\nbob,2.5,9\n", [Arc("ann", "2.0", 4), Arc("Machine", "2", 2)]),
        ("0,1,2\n5,9,3\n8,6,1\n", [Arc("1", "0", 5), Arc("1", "1", 0)]),
        ("1,9,4\n2,3,8\n", [Arc("2", "1", 3), Arc("2", "1", 2)]),
        ("1,1,5\n1,2,7\n2,1,3\n", [Arc("2", "1", 3), Arc("3", "3", 3)]),
        # Columns and rows that may hold no costs
        *(
            (
                f"name,{name},cut,weld,paint\nAnn,{a},12,7,4\nBob,{b},8,15,9\n",
                [Arc("Bob", "cut", 8), Arc("Bob", name, b)],
            )
            for name, a, b in [("id", 7, 3), ("S.No", 7, 3), ("Lfd", 1, 2), ("Staff_No", 7, 3)]
        ),
        *(
            (f",a,b,{name}\nann,1,4,{x}\nbob,2,9,{y}\ncy,7,8,{z}\n", [Arc("cy", "a", 7), Arc("cy", name, z)])
            for name, x, y, z in [
                ("Summe", 5, 11, 15),
                ("All", 2.5, 5.5, 7.5),
                ("Snitt", 3, 6, 8),
                ("Best", 1, 2, 7),
            ]
        ),
        (",Summe,a,b\nann,5,1,4\nbob,11,2,9\n", [Arc("bob", "a", 2), Arc("bob", "Summe", 11)]),
        (",a,b\nann,1,4\nbob,2,9\nAll,3,13\n", [Arc("bob", "a", 2), Arc("All", "a", 3)]),
        (",a,b\nann,1,\nbob,2,9\ncy,7,4\nAll,3.33,6.5\n", [Arc("bob", "a", 2), Arc("All", "b", 6.5)]),
        (",s1,Supply\np1,3,2\n", [Agent("p1", max_tasks=2), Arc("p1", "s1", 3), Arc("p1", "Supply", 2)]),
        (",s1,s2\np1,3,4\nDemand,1,1\n", [Arc("p1", "s1", 3), Arc("Demand", "s1", 1)]),
        (
            f"Stadt,Breite,Länge\n{BERLIN}",
            [Location("a", lat=52.5201, lon=13.4051), Arc("a", "Breite", 52.5201)],
        ),
        (
            "Nurse,Ward,Minutes,a,b\nAnn,3,12,9,5\n",
            [Arc("Ann", "3", 12), Arc("Ann", "a", 9), Arc("Ann", "Minutes", 12)],
        ),
        ("Badge,Wer,a,b,c\n47,Ann,9,7,3\n", [Arc("Ann", "a", 9), Arc("Ann", "Badge", 47)]),
        (",a\nann,1\nbob,5\nSumme,6\n", [Arc("bob", "a", 5), Arc("Summe", "a", 6)]),
        # Tables
        (
            "id,x,y\na,10.75,59.91\nb,10.71,59.93\n",
            [Location("a", lat=59.91, lon=10.75), Location("a", x=10.75, y=59.91)],
        ),
        ("id,x,y\na,10.7522,59.9139\n", [Location("a", lat=59.9139, lon=10.7522), Agent("a")]),
        ("task,x,y,penalty_eur\nt,0,0,5\n", [Task("t", 5), Task("t")]),
        ("task,duration\nt,01:30\n", [Task("t", duration=seconds) for seconds in (5400, 90, 90)]),
    ],
)
def test_what_is_ambiguous_is_refused_and_each_option_gives_its_reading(read, content, readings):
    with pytest.raises(UserError) as refusal:
        read(content, name="cabs.csv")
    offered = re.findall(r"--(\w+) (?!if )(\S+)", str(refusal.value))
    for (option, value), event in zip(offered, readings, strict=True):
        options = {"form": {"forms": [value]}, "labels": {"labels": value}}.get(option)
        reading = read(content, name="cabs.csv", **options or {"columns": columns(value.replace("'", ""))})
        assert (event in reading.events, reading.refused) == (True, {})
        if value.startswith("ignore="):
            assert value.removeprefix("ignore=") not in repr(reading.events)


@pytest.mark.parametrize(
    "content",
    [
        "Nurse,Ward,Minutes\nAnn,3,12\nBob,5,7\n",
        "Pfleger,Station,Dauer\nAnn,3,12\nBob,5,7\n",
        "Stadt,Breite,Länge\nBerlin,52.520,13.405\nRom,41.903,12.496\n",
        "Stadt,Breite,Länge,Einwohner\nBerlin,52.520,13.405,3700000\nMünchen,48.137,11.575,1500000\n",
        "Worker,Paper,Glass\nann,6,4\nbob,2.5,9\n",
        "name,id,cut,weld\nAnn,1,12,7\nBob,2,8,15\n",
        "S.No,name,cut,weld\n1,Ann,12,7\n2,Bob,8,15\n",
    ],
)
def test_what_may_be_no_matrix_is_read_as_one_only_on_request(read, content):
    with pytest.raises(UserError, match="--form matrix"):
        read(content)
    assert arcs(read(content, forms=["matrix"]))


def test_a_number_names_one_column_and_no_row(read):
    reading = read(",1,2\n1,5,9\n2,8,6\n", columns=columns("ignore=2"))
    assert arcs(reading) == [Arc("1", "1", 5), Arc("2", "1", 8)]
    assert read("id,ref,lat,lon\n7,t,1,2\n", columns=columns("task=2")).events[0] == Task("t")


COURIERS = "courier,x,y,capacity\nann,0,0,2\n"


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (COURIERS, "order,x,y\npizza,3,4\n", "no task has one; use --columns max_tasks='capacity'"),
        ("courier,x,y\nann,0,0\n", "market,order,x,y\noslo,pizza,3,4\n", "--columns ignore=market"),
        ("courier,x,y\nann,0,0\n", "Kunde,Ost,Nord,Menge\nk,3,4,9\nl,8,2,5\n", "names none of the agents"),
        ("agent,task,cost\nann,t,1\n", "agent,finish_by\nann,soon\n", "'ann' without the `finish_by`"),
        ("agent,skills,x,y\nann,van,?,0\n", "agent,task,cost\nann,t,1\n", "'ann' without the `x`"),
    ],
)
def test_tables_that_do_not_fit_together_stop_the_reading(tmp_path, first, second, words):
    reader = Reader(files=2)
    with pytest.raises(UserError, match=words):
        for content in (first, second):
            (tmp_path / "table").write_text(content)
            list(reader.read(tmp_path / "table", print, print))


def test_capacities_and_dropoffs_are_read_together_and_tell_the_sides(tmp_path):
    reader, events = Reader(files=2), []
    for content in ("id,o_x,o_y,d_x,d_y\npizza,1,2,3,4\n", COURIERS.replace("courier", "id")):
        (tmp_path / "table").write_text(content)
        events += (event for _, event in reader.read_events(tmp_path / "table", pytest.fail, print))
    assert events[::2] == [Task("pizza"), Agent("ann", capacity=2)]
