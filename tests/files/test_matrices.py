import pytest

from matchstream.schemas import Agent, Arc, Task
from matchstream.worker.errors import UserError

CLEAN = ",north,south\nann,1,4\nbob,2.5,9\n"
NAMED, PLACES, NUMBERED = ("ann", "bob"), ("north", "south"), ("1", "2")
FORMS = {
    "clean": CLEAN,
    "a corner": "driver" + CLEAN,
    "a corner that names both sides": "Agent \\ Task" + CLEAN,
    "no corner, as R writes": '"north","south"\n"ann",1,4\n"bob",2.5,9\n',
    "printed by pandas": "     north  south\nann    1.0      4\nbob    2.5      9\n",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "spaces": CLEAN.replace(",", " , "),
    "a title": "Costs, week 51\n\n" + CLEAN,
    "a title in a cell": "Costs,,\n,,\n" + CLEAN,
    "starting at B2": ",,,\n" + "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "totals": ",north,south,Total\nann,1,4,5\nbob,2.5,9,11.5\nTotal,3.5,13,16.5\n",
    "labels last": "north,south,driver\n1,4,ann\n2.5,9,bob\n",
    "labels last, without a corner": "north,south\n1,4,ann\n2.5,9,bob\n",
    "remarks": ",north,south,why\nann,1,4,prefers north\nbob,2.5,9,\n",
    "remarks without a label": ",north,south\nann,1,4,new\nbob,2.5,9,new\n",
    "remarks first": "Notes,north,south,who\nnew,1,4,ann\non leave,2.5,9,bob\n",
    "fields of time": ",north,south,speed_factor\nann,1,4,1\nbob,2.5,9,2\nduration,60,60,\n",
    "one remark": ",north,south\nann,1,4\nbob,2.5,9,on leave\n",
    "an empty column for notes": ",north,south,Notes\nann,1,4,\nbob,2.5,9\n",
    "notes with a number": ",north,notes,south\nann,1,new,4\nbob,2.5,3,9\n",
    "names beside ids": "id,Full name,north,south\nann,Ann A.,1,4\nbob,Bob B.,2.5,9\n",
    "a title like a header": "Drivers, orders, costs\n" + CLEAN,
    "tasks in the rows": "task,ann,bob\nnorth,1,2.5\nsouth,4,9\n",
}


def arcs(reading):
    return {(event.agent, event.task): event.cost for event in reading.events if isinstance(event, Arc)}


def expected(agents, tasks):
    return dict(zip([(agent, task) for agent in agents for task in tasks], [1, 4, 2.5, 9], strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    reading = read(FORMS[form])
    assert (arcs(reading), reading.refused) == (expected(NAMED, PLACES), {})
    members = [event for event in reading.events if not isinstance(event, Arc)]
    assert sorted(members, key=repr) == [*map(Agent, NAMED), *map(Task, PLACES)]


@pytest.mark.parametrize(
    ("content", "agents", "tasks"),
    [
        ("1,4\n2.5,9\n", NUMBERED, NUMBERED),
        ("1,0;4,0\n2,5;9,0\n", NUMBERED, NUMBERED),
        ("1;4;\n2,5;9;\n", NUMBERED, NUMBERED),
        ("# numpy\n1.0e+00 4.0e+00\n2.5e+00 9.0e+00\n", NUMBERED, NUMBERED),
        ("1,4\n,\n2.5,9\n", ("1", "3"), NUMBERED),
        ("ann,1,4\nbob,2.5,9\n", NAMED, NUMBERED),
        ("north,south\n1,4\n2.5,9\n", NUMBERED, PLACES),
        ("task 1,task 2\n1,4\n2.5,9\n", NUMBERED, ("task 1", "task 2")),
        (",0,1\n0,1,4\n1,2.5,9\n", ("0", "1"), ("0", "1")),
        (",101,007\nann,1,4\nbob,2.5,9\n", NAMED, ("101", "007")),
        ("agent_id,5,3\n17,1,4\n12,2.5,9\n", ("17", "12"), ("5", "3")),
        (",x,y\nann,1,4\nbob,2.5,9\n", NAMED, ("x", "y")),
        (",Long Beach,Lat Phrao\nann,1,4\nbob,2.5,9\n", NAMED, ("Long Beach", "Lat Phrao")),
        ("Depot,1,2\nAnn,1,4\nBob,2.5,9\n", ("Ann", "Bob"), NUMBERED),
        ("Oven,1,2\nann,1,4\nbob,2.5,9\n", NAMED, NUMBERED),
        ("oven,0,1\nw1,1,4\nw2,2.5,9\n", ("w1", "w2"), ("0", "1")),
        ("Machine,101,205\nann,1,4\nbob,2.5,9\n", NAMED, ("101", "205")),
        ("Machine,1.0,2.0\nann,1,4\nbob,2.5,9\n", NAMED, ("1.0", "2.0")),
        ("Oven,1,2\n1,1,4\n2,2.5,9\n", NUMBERED, NUMBERED),
        ("Depot,north,south\n1,1,4\n2,2.5,9\n", NUMBERED, PLACES),
        ("0,1\n1,4\n2.5,9\n", NUMBERED, ("0", "1")),
        ("0,1,4\n1,2.5,9\n", ("0", "1"), NUMBERED),
        ("0,1,2\n1,1,4\n2,2.5,9\n", NUMBERED, NUMBERED),
        ("1,4,ann\n2.5,9,bob\n", NAMED, NUMBERED),
        ("1,2,name\n1,4,ann\n2.5,9,bob\n", NAMED, NUMBERED),
        ("north,south,driver_id\n1,4,17\n2.5,9,12\n", ("17", "12"), PLACES),
        ("Worker,Site,Time\nann,1.0,4\nbob,2.5,9\n", NAMED, ("Site", "Time")),
        ("Costs, week 51\n\nMachine,1,2\nann,1,4\nbob,2.5,9\n", NAMED, NUMBERED),
        ("ann,1,4\nbob,2.5,9,on leave\n", NAMED, NUMBERED),
        ("Oven,2024,2025\nann,1,4\nbob,2.5,9\n", NAMED, ("2024", "2025")),
        ("Worker,Paper,Glass\nann,1,4\nbob,2.5,9\n", NAMED, ("Paper", "Glass")),
        (",Power supply,Demand study\nann,1,4\nbob,2.5,9\n", NAMED, ("Power supply", "Demand study")),
        (",ann,bob\nJob 1,1,2.5\nJob 2,4,9\n", NAMED, ("Job 1", "Job 2")),
    ],
)
def test_labels_are_found_and_the_rest_are_numbered(read, content, agents, tasks):
    reading = read(content)
    assert (arcs(reading), reading.refused) == (expected(agents, tasks), {})


@pytest.mark.parametrize(
    ("content", "count", "is_doubted"),
    [
        ("1,2\n3,4\n", 4, False),
        ("1,2,3\n4,5,6\n7,8,9\n", 9, False),
        ("0,5,9\n5,0,3\n9,3,0\n", 9, False),
        ("0,1,2\n1,0,1\n2,1,0\n", 9, False),
        ("0.0,5.5\n3.5,2.5\n", 4, False),
        ("0,9,5\n3,1,7\n", 6, False),
        ("Depot,A,B\n0,5,9\n5,0,3\n9,3,0\n", 9, False),
        ("w1,1,2,3,4\nw2,2,4,6,8\n", 8, False),
        ("ann,1,2,3,4\nbob,2,1,4,3\n", 8, False),
        ("ann,1,2\nbob,8,6\n", 4, True),
        ("who,north,south\n17,1.5,4.5\n12,2.5,9.5\n", 6, True),
        ("1,2\n3,4\n5,6\n", 6, True),
        ("1,2,3,4\n2,4,6,8\n3,6,9,12\n4,8,12,16\n", 16, True),
    ],
)
def test_costs_that_resemble_labels_stay_costs(read, content, count, is_doubted):
    reading = read(content)
    assert len(arcs(reading)) == count
    assert any("if they are labels, use --labels" in warning for warning in reading.warnings) == is_doubted


def test_the_sides_are_told_and_can_be_swapped(read):
    told = "rows ('ann', 'bob') are the {}s and whose columns ('north', 'south') are the {}s"
    assert told.format("agent", "task") in read(CLEAN).notes[0]
    swapped = read(CLEAN, rows="task")
    assert told.format("task", "agent") in swapped.notes[0]
    assert arcs(swapped)["south", "ann"] == 4


def test_numbers_that_may_be_labels_need_the_option(read):
    content = ",7,5\n3,1,4\n8,2.5,9\n"
    with pytest.raises(UserError, match=r"line 1 starts with an empty cell.*--labels"):
        read(content)
    assert arcs(read(content, labels="both")) == expected(("3", "8"), ("7", "5"))
    assert list(arcs(read(content, labels="none")).values()) == [None, 7, 5, 3, 1, 4, 8, 2.5, 9]
    assert arcs(read("7,5\n1,4\n2.5,9\n", labels="columns")) == expected(NUMBERED, ("7", "5"))
    assert arcs(read("3,1,4\n8,2.5,9\n", labels="rows")) == expected(("3", "8"), NUMBERED)


@pytest.mark.parametrize(
    ("row", "words", "kept"),
    [
        ("cy,n/a,3", "under 'north', `cost` is 'n/a'", {("cy", "south"): 3}),
        ("cy,1,5,3", "4 cells and the matrix 3", {}),
        ("cy,1", "2 cells and the matrix 3", {}),
        (",1,2", "no label", {}),
    ],
)
def test_a_bad_cell_or_row_costs_only_itself(read, row, words, kept):
    reading = read(f"{CLEAN}{row}\n")
    assert arcs(reading) == expected(NAMED, PLACES) | kept
    assert words in reading.refused[4]


def test_a_first_row_without_numbers_is_not_the_header(read):
    reading = read(CLEAN.replace("ann", "cy,sick,n/a\nann"))
    assert (arcs(reading), list(reading.refused)) == (expected(NAMED, PLACES), [2])


@pytest.mark.parametrize(
    ("content", "line"),
    [("who,north,south,why\nann,n/a,4,new\nbob,2.5,9,\n", 2), ("#DIV/0!,4\n2.5,9\n3,7\n", 1)],
)
def test_a_bad_first_cost_is_refused_and_its_row_is_kept(read, content, line):
    reading = read(content)
    assert (list(arcs(reading).values())[:3], list(reading.refused)) == ([4, 2.5, 9], [line])


def test_a_row_and_a_column_can_hold_penalties_and_capacities(read):
    reading = read(",north,south,max_tasks\nann,1,4,2\nbob,2.5,9,\npenalty,,7,\n")
    assert arcs(reading) == expected(NAMED, PLACES)
    assert Agent("ann", max_tasks=2) in reading.events
    assert reading.events[-1] == Task("south", penalty=7)


def test_an_unreadable_capacity_refuses_its_row(read):
    reading = read(",north,south,max_tasks\nann,1,4,-1\nbob,2.5,9,1\n")
    assert "`max_tasks` is '-1'" in reading.refused[2]
    assert "ann" not in repr(reading.events)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (",north,north\nann,1,4\n", "'north' twice"),
        (",north,,south\nann,1,2,4\n", "column 3 has costs but no label"),
        ("ann,2,5\nann,3,4\n", "lines 1 and 2 both start with 'ann'.*agent,task,cost or --form arcs"),
        ("task,cost,penalty\nnorth,4,9\n", "'cost' is named as in a list of arcs"),
        (",north,south,penalty\nann,1,4,9\n", "--rows tasks"),
    ],
)
def test_what_is_no_matrix_is_not_read_as_one(read, content, words):
    with pytest.raises(UserError, match=words):
        read(content)


def test_three_columns_of_numbers_may_be_arcs(read):
    assert "agent,task,cost" in read("1,1,5\n1,2,7\n2,1,3\n").warnings[0]


def test_columns_that_are_empty_at_the_top_of_a_long_matrix_are_read(read):
    costs = arcs(read(",5,\n" * 150 + "1,2,3\n"))
    assert [costs["151", task] for task in "123"] == [1, 2, 3]


def test_a_row_may_be_longer_than_the_sniffed_start(read, monkeypatch):
    monkeypatch.setattr("matchstream.worker.files._reading._CHARACTERS_TO_SNIFF", 8)
    assert arcs(read(CLEAN)) == expected(NAMED, PLACES)
