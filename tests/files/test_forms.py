"""Files whose form is not obvious: each is read rightly, or refused with options that do what they say."""

import re

import pytest

from matchstream.schemas import Agent, Arc, Location, Task
from matchstream.worker.errors import UserError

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
        "paper,reviewer,score,confidence\n2,1,5,3\n2,7,,\n",
        ",order_id,driver_id,driver_name,metres\n0,2,1,Ann,5\n",
        "agent,task,cost,Cost (%),duration\n1,2,5,7,9\n",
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
        ("reviewer,paper,score\n2,1,5\n", {"columns": columns("agent=paper")}),
        ("agent,task,cost,km\n1,2,9,5\n", {"columns": columns("cost=km")}),
        (",2,7\n1,5,9\n", {"columns": columns("ignore=7"), "labels": "both"}),
    ],
)
def test_the_user_can_name_the_form_and_the_columns(read, content, options):
    assert arcs(read(content, **options)) == [Arc("1", "2", 5)]


@pytest.mark.parametrize(
    "content", ["id,lat,lon\na,1,2\n", ",north\nann,1\n", "a,t\n", '{"type": "flush"}\n']
)
def test_a_column_that_is_named_must_exist(read, content):
    with pytest.raises(UserError, match="found no column 'oder' for --columns id"):
        read(content, name="orders.csv", columns=columns("id=oder"))


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("driver,order,minutes,km\nann,o1,5,3\n", [Arc("ann", "o1", 5), Arc("ann", "o1", 3)]),
        ("who,what,a,b\nann,o1,5,3\n", [Arc("ann", "o1", 5), Arc("ann", "b", 3)]),
        ("Oven,1,2,3,4\nAnn,9,8,7,6\n", [Arc("Ann", "1", 9), Arc("Oven", "1", 1)]),
        ("Oven,101,205\nann,9,8\nbob,7,6\n", [Arc("ann", "101", 9), Arc("Oven", "1", 101)]),
        ("0,1,2\n5,9,3\n8,6,1\n", [Arc("1", "0", 5), Arc("1", "1", 0)]),
        ("0,11,12\n7,5,9\n8,8,6\n", [Arc("7", "11", 5), Arc("1", "2", 11)]),
        ("oven,hob,grill\n1,9,9\n2,8,8\n3,7,7\n4,6,6\n", [Arc("4", "hob", 6), Arc("4", "oven", 4)]),
        (BERLIN, [Location(agent="a", lat=52.5201, lon=13.4051), Arc("a", "1", 52.5201)]),
        (
            f"Name,Breite,Länge\n{BERLIN}",
            [Location(agent="a", lat=52.5201, lon=13.4051), Arc("a", "Breite", 52.5201)],
        ),
        (",s1,Supply\np1,3,2\n", [Agent("p1", max_tasks=2), Arc("p1", "s1", 3), Arc("p1", "Supply", 2)]),
        (",s1,s2\np1,3,4\nDemand,1,1\n", [Arc("p1", "s1", 3), Arc("Demand", "s1", 1)]),
        ("task,p1\ns1,3\ncapacity,2\n", [Agent("p1", max_tasks=2), Task("s1"), Arc("p1", "capacity", 2)]),
    ],
)
def test_mixed_evidence_is_refused_and_each_option_gives_its_reading(read, content, readings):
    with pytest.raises(UserError) as refusal:
        read(content)
    offered = re.findall(r"--(\w+) (\S+)", str(refusal.value))
    for (option, value), event in zip(offered, readings, strict=True):
        options = {"form": {"forms": [value]}, "labels": {"labels": value}}.get(option)
        reading = read(content, name="cabs.csv", **options or {"columns": columns(value.replace("'", ""))})
        assert (event in reading.events, reading.refused) == (True, {})


def test_a_number_names_one_column_and_no_row(read):
    reading = read(",1,2\n1,5,9\n2,8,6\n", columns=columns("ignore=2"))
    assert arcs(reading) == [Arc("1", "1", 5), Arc("2", "1", 8)]
    assert read("id,ref,lat,lon\n7,t,1,2\n", columns=columns("task=2")).events[0] == Task("t")
