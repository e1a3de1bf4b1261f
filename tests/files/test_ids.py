import pytest

from matchstream.schemas import Task
from matchstream.worker.errors import UserError


def two_tasks(first, second):
    return f'agent,task,cost\na,"{first}",1\na,"{second}",2\n'


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *(("south", other) for other in ("SOUTH", "south.", "'south", "sou\u200bth")),
        *(("Cab 7", other) for other in ("cab-7", "cab_7", "Cab  7", "cab7")),
        *(("7", other) for other in ("007", "7.0")),
        ("José", "Jose"),
    ],
)
def test_ids_that_are_nearly_alike_stay_apart_only_on_request(read, first, second):
    with pytest.raises(UserError, match="--exact-ids") as refusal:
        read(two_tasks(first, second))
    assert f"the task {second!r} on line 3 is spelt nearly like {first!r}" in str(refusal.value)
    reading = read(two_tasks(first, second), exact_ids=True)
    assert [event for event in reading.events if isinstance(event, Task)] == [Task(first), Task(second)]


@pytest.mark.parametrize(
    ("first", "second"),
    [("t1", "t2"), ("1-23", "12-3"), ("1.1", "11"), ("-1", "1"), ("C", "C++"), ("?", "!"), ("कम", "काम")],
)
def test_ids_that_differ_in_earnest_bring_no_warning(read, first, second):
    assert read(two_tasks(first, second)).warnings == []


@pytest.mark.parametrize(
    "content",
    [",south,SOUTH\nann,1,2\n", "task,x,y\nsouth,1,2\nSOUTH,3,4\n", "agent,skills\na,south\nb,SOUTH\n"],
)
def test_matrices_tables_and_skills_are_checked_too(read, content):
    with pytest.raises(UserError, match="'SOUTH'"):
        read(content)


def test_an_agent_may_be_spelt_like_a_task(read):
    assert read("agent,task,cost\nA,a,1\n").warnings == []


def test_warnings_about_rows_do_not_flood_the_screen(read):
    warnings = read("task,lat,lon\n" + "".join(f"t{n},,\n" for n in range(50))).warnings
    assert (len(warnings), warnings[-1]) == (11, "further such warnings are not shown")


def test_an_id_is_added_once_and_on_its_first_good_line_however_its_neighbours_are_spelt(read):
    rows = [f"a,t{row % 700},1.5" for row in range(14_000)]
    rows[10_500], rows[11_500] = "a, t3 ,1.5", "a,late,many"
    rows[11_600], rows[12_500], rows[12_600] = "a,late,1.5", "a,é,1.5", "a,late,1.5"

    reading = read("agent,task,cost\n" + "\n".join(rows) + "\n")

    events = zip(reading.events, reading.lines, strict=True)
    added = [(event.id, line) for event, line in events if isinstance(event, Task)]
    assert added == [*((f"t{row}", row + 2) for row in range(700)), ("late", 11_602), ("é", 12_502)]
    assert list(reading.refused) == [11_502] and not reading.warnings
