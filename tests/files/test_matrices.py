import pytest

from matchstream.schemas import Agent, Arc, Task
from matchstream.worker.errors import UserError

CLEAN = ",north,south\nann,1,4\nbob,2.5,9\n"
NAMED, PLACES, NUMBERED = ("ann", "bob"), ("north", "south"), ("1", "2")
FORMS = {
    "clean": CLEAN,
    "a corner that names both sides": "Agent \\ Task" + CLEAN,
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
    "labels last": "north,south,\n1,4,ann\n2.5,9,bob\n",
    "row totals": ",north,south,Row Total,Average\nann,1,4,5,2.5\nbob,2.5,9,11.5,5.75\n",
    "remarks": ",north,south,why\nann,1,4,prefers north\nbob,2.5,9,\n",
    "remarks without a label": ",north,south\nann,1,4,new\nbob,2.5,9,new\n",
    "an empty column for notes": ",north,south,Notes\nann,1,4,\nbob,2.5,9\n",
    "notes with a number": ",north,notes,south\nann,1,new,4\nbob,2.5,3,9\n",
    "names beside ids": ",Full name,north,south\nann,Ann A.,1,4\nbob,Bob B.,2.5,9\n",
    "names of groups": "Who,Where,\n" + CLEAN,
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
        (",0,1\n0,1,4\n1,2.5,9\n", ("0", "1"), ("0", "1")),
        (",101,007\nann,1,4\nbob,2.5,9\n", NAMED, ("101", "007")),
        (",Long Beach,Lat Phrao\nann,1,4\nbob,2.5,9\n", NAMED, ("Long Beach", "Lat Phrao")),
        (",Power supply,Demand study\nann,1,4\nbob,2.5,9\n", NAMED, ("Power supply", "Demand study")),
        (",ann,bob\nJob 1,1,2.5\nJob 2,4,9\n", NAMED, ("Job 1", "Job 2")),
    ],
)
def test_labels_are_found_and_the_rest_are_numbered(read, content, agents, tasks):
    reading = read(content)
    assert (arcs(reading), reading.refused) == (expected(agents, tasks), {})


@pytest.mark.parametrize(
    ("content", "agents", "tasks"),
    [
        ("Cleaner,north,south,east\nann,5,4,7\nbob,2.5,9,3\n", NAMED, (*PLACES, "east")),
        ("task,north,south,east\ndriver,,,\nann,5,4,7\nbob,2.5,9,3\n", NAMED, (*PLACES, "east")),
        ("north,south,east,who\n5,4,7,ann\n2.5,9,3,bob\n", NAMED, (*PLACES, "east")),
        ("Notes,north,south,east,who\nnew,5,4,7,ann\nold,2.5,9,3,bob\n", NAMED, (*PLACES, "east")),
        ("driver_id,204,101,310\n17,5,4,7\n12,2.5,9,3\n", ("17", "12"), ("204", "101", "310")),
        ("task,ann,bob,cy\nnorth,5,2.5,8\nsouth,4,9,1\neast,7,3,6\n", NAMED, (*PLACES, "east")),
    ],
)
def test_three_columns_of_numbers_may_have_a_corner(read, content, agents, tasks):
    pairs = [(agent, task) for agent in agents for task in tasks]
    assert list(map(arcs(read(content)).get, pairs)) == [5, 4, 7, 2.5, 9, 3]


@pytest.mark.parametrize(
    "content", ["1,2\n3,4\n", "0,5,9\n5,0,3\n9,3,0\n", "0,9,5\n3,1,7\n", "1,1,1\n1,1,1\n1,1,1\n"]
)
def test_bare_numbers_are_all_costs(read, content):
    assert len(arcs(read(content))) == content.count(",") + content.count("\n")


def test_a_bare_row_without_costs_keeps_its_number(read):
    reading = read("5,4\n,\n2.5,9\n,\n")
    assert (arcs(reading)["3", "2"], Agent("4") in reading.events) == (9, False)


def test_the_corner_may_be_left_out_as_r_does(read):
    assert arcs(read('"north","south"\n"ann",1,4\n"bob",2.5,9\n', labels="both")) == expected(NAMED, PLACES)


def test_the_sides_are_told_and_can_be_swapped(read):
    told = "rows ('ann', 'bob') are the {}s and whose columns ('north', 'south') are the {}s"
    assert told.format("agent", "task") in read(CLEAN).notes[0]
    swapped = read(CLEAN, rows="task")
    assert told.format("task", "agent") in swapped.notes[0]
    assert arcs(swapped)["south", "ann"] == 4


def test_numbers_that_may_be_labels_need_the_option(read):
    content = ",7,5\n3,1,4\n8,2.5,9\n"
    with pytest.raises(UserError, match=r"line 1 may be labels or costs.*--labels"):
        read(content)
    assert arcs(read(content, labels="both")) == expected(("3", "8"), ("7", "5"))
    assert list(arcs(read(content, labels="none")).values()) == [None, 7, 5, 3, 1, 4, 8, 2.5, 9]
    assert arcs(read("7,5\n1,4\n2.5,9\n", labels="columns")) == expected(NUMBERED, ("7", "5"))
    assert arcs(read("3,1,4\n8,2.5,9\n", labels="rows")) == expected(("3", "8"), NUMBERED)


@pytest.mark.parametrize(
    ("row", "words", "kept"),
    [
        ("cy,n/a,3", "under 'north', `cost` is 'n/a'", {("cy", "south"): 3}),
        ("cy,1,5,3", "4 cells and the header 3", {}),
        ("cy,1", "2 cells and the header 3", {}),
        (",1,2", "no label", {}),
    ],
)
def test_a_bad_cell_or_row_costs_only_itself(read, row, words, kept):
    reading = read(f"{CLEAN}{row}\n")
    assert arcs(reading) == expected(NAMED, PLACES) | kept
    assert words in reading.refused[4]


@pytest.mark.parametrize("cell", ["$1", "12 km", "x"])
def test_a_column_of_faulty_costs_is_not_taken_for_remarks(read, cell):
    assert list(read(f",a,b\nann,{cell},4\nbob,{cell},9\n").refused) == [2, 3]


def test_a_first_row_without_numbers_is_not_the_header(read):
    reading = read(CLEAN.replace("ann", "cy,sick,n/a\nann"))
    assert (arcs(reading), list(reading.refused)) == (expected(NAMED, PLACES), [2])


@pytest.mark.parametrize(
    ("content", "line", "labels"),
    [(",north,south,why\nann,n/a,4,new\nbob,2.5,9,\n", 2, None), ("#DIV/0!,4\n2.5,9\n3,7\n", 1, "none")],
)
def test_a_bad_first_cost_is_refused_and_its_row_is_kept(read, content, line, labels):
    reading = read(content, labels=labels)
    assert (list(arcs(reading).values())[:3], list(reading.refused)) == ([4, 2.5, 9], [line])


def test_a_row_and_a_column_can_hold_penalties_and_capacities(read):
    reading = read(",north,south,max_tasks\nann,1,4,2\nbob,2.5,9,\npenalty,,7,\n")
    assert arcs(reading) == expected(NAMED, PLACES)
    assert Agent("ann", max_tasks=2) in reading.events
    assert [event for event in reading.events if isinstance(event, Task)][-1] == Task("south", penalty=7)


@pytest.mark.parametrize(
    ("row", "words"), [("penalty,5,high", "under 'south', `penalty`"), ("penalty,5", "2 cells")]
)
def test_an_unreadable_penalty_stops_the_reading(read, row, words):
    with pytest.raises(UserError, match=f"line 4: .*{words}"):
        read(f"{CLEAN}{row}\n")


def test_an_unreadable_capacity_refuses_its_row(read):
    reading = read(",north,south,max_tasks\nann,1,4,-1\nbob,2.5,9,1\n")
    assert "`max_tasks` is '-1'" in reading.refused[2]
    assert "ann" not in repr(reading.events)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (",north,north\nann,1,4\n", "'north' twice"),
        (",north,,south\nann,1,2,4\n", "column 3 has costs but no label"),
        (",a,b\nann,2,5\nann,3,4\n", "lines 2 and 3 both start with 'ann'.*--columns agent=NAME"),
        ("task,cost,penalty\nnorth,4,9\n", "'cost' is named like the cost in a list"),
        (",north,south,penalty\nann,1,4,9\n", "--rows tasks"),
    ],
)
def test_what_is_no_matrix_is_not_read_as_one(read, content, words):
    with pytest.raises(UserError, match=words):
        read(content)


def test_columns_that_are_empty_at_the_top_of_a_long_matrix_are_read(read):
    costs = arcs(read(",5,\n" * 150 + "1,2,3\n"))
    assert [costs["151", task] for task in "123"] == [1, 2, 3]


def test_a_row_may_be_longer_than_what_is_sniffed(read):
    rows = ([f"{(row * column * 7919) % 1009}.5" for column in range(1, 4001)] for row in (1, 2))
    assert arcs(read("".join(";".join(row) + "\n" for row in rows)))["2", "4000"] == 8000 * 7919 % 1009 + 0.5
