import unicodedata

import pytest

from matchstream.schemas import Agent, Arc, Task
from matchstream.worker.errors import UserError

HEADER = "agent,task,cost\n"
CLEAN = HEADER + "José,t 1,1.5\n007,t 1,\n007,t2,-1234.25\n"
EVENTS = [
    *(Agent("José"), Task("t 1"), Arc("José", "t 1", 1.5)),
    *(Agent("007"), Arc("007", "t 1", None)),
    *(Task("t2"), Arc("007", "t2", -1234.25)),
]
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons with points": "sep=;\n" + CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": '"agent", "task", "cost"\n"José","t 1","1.5"\n"007","t 1",""\n"007", "t2", "-1,234.25"\n',
    "header case": CLEAN.replace(HEADER, " Agent,TASK ,Cost\n"),
    "more columns": ',cost,note,task,agent\n0,1.5,"a,\nb",t 1,José\n1,,,t 1,007\n2,-1234.25,,t2,007\n',
    "trailing separators": CLEAN.replace("\n", ",\n").replace("cost,", "cost"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "title": "[Export] Costs; week 51\n\n" + CLEAN,
    "title in a code page": ("Übersicht\n“Plan”\n" + CLEAN).encode("cp1252"),
    "two files joined": CLEAN.replace("007,t2", "\ufeff" + HEADER + "007,t2"),
    "header as a comment": "# " + CLEAN + "# end\n",
    "a row of totals": CLEAN + "Total,,-1232.75\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace("t 1", "t\xa01", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    reading = read(FORMS[form])
    assert (reading.events, reading.refused) == (EVENTS, {})


def test_lines_count_titles_empty_rows_and_cells_of_several_lines(read):
    reading = read('Title\nagent,task,cost,note\n\na,t,1,"x\ny"\na,t,2,\n')
    assert reading.lines == [4, 4, 4, 6]
    assert reading.warnings == ["the column 'note' is ignored"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("b,u,12,5", "4 cells and the header 3"),
        ("#12,u,12,5", "4 cells and the header 3"),
        ("b,u", "2 cells and the header 3"),
        ("b,,12", "`task` is empty"),
        ("b,u,n/a", "leave the cell empty"),
        ("b,u,NaN", "'NaN', which is not a number"),
        ('b,"u"x,1', "quotes do not pair up"),
        ("b,u\x1b[0m,1", "control character"),
        ("1.23457E+11,u,1", "spreadsheet has rounded"),
    ],
)
def test_a_bad_row_costs_only_itself(read, row, words):
    reading = read(f"{HEADER}{row}\na,t,1\n")
    assert reading.events == [Agent("a"), Task("t"), Arc("a", "t", 1)]
    assert words in reading.refused[2]


def test_a_decimal_comma_does_not_slip_into_an_empty_column(read):
    assert list(read("agent,task,cost,note\na,t,12,5,\n").refused) == [2]


def test_an_open_quote_reports_the_lines_that_it_swallowed(read):
    assert "to line 4" in read(f'{HEADER}"a,t,1\nb,t,2\nc,t,3\n').refused[2]


@pytest.mark.parametrize(("title", "end"), [("", "\n"), ("", ",\n"), ("Week 51\n", "\n"), ("sep=,\n", "\n")])
def test_rows_of_two_names_and_a_number_need_no_header(read, title, end):
    reading = read(title + CLEAN.removeprefix(HEADER).replace("\n", end))
    assert (reading.events, reading.lines[-1]) == (EVENTS, 3 + bool(title))
    assert reading.warnings == []
    assert "agents in the column 1, tasks in 2 and costs in 3" in reading.notes[0]


def test_penalty_and_max_tasks_may_stand_on_any_row_of_their_end(read):
    reading = read("agent,task,cost,Penalty,max tasks\na,t,1,,2\nb,t,2,7.5\na,t,3,9,2\n")
    assert [event for event in reading.events if not isinstance(event, Arc)] == [
        *(Agent("a", max_tasks=2), Task("t"), Agent("b"), Task("t", penalty=7.5))
    ]
    assert reading.warnings == ["line 4 gives the task 't' another `penalty`; the first, 7.5, is kept"]


@pytest.mark.parametrize(("field", "cell"), [("penalty", "high"), ("max_tasks", "-1"), ("max_tasks", "3e9")])
def test_an_unreadable_attribute_refuses_its_row(read, field, cell):
    reading = read(f"agent,task,cost,{field}\nb,u,1,{cell}\na,t,1,\nb,u,2,{cell}\n")
    assert reading.events == [Agent("a"), Task("t"), Arc("a", "t", 1)]
    assert [f"`{field}` is '{cell}'" in reading.refused[line] for line in (2, 4)] == [True, True]


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ("a,t,1,high\nb,t,2,\n", 2),
        ("b,t,2,\na,t,1,high\n", 3),
        ("a,t,?,5\nb,t,2,\n", 2),
        ("a,t,1,5,5\nb,t,2,\n", 2),
    ],
)
def test_an_end_is_not_used_without_the_attribute_of_its_refused_row(read, rows, line):
    with pytest.raises(
        UserError, match=f"the task 't' without the `penalty` of its refused row on line {line}"
    ):
        read("agent,task,cost,penalty\n" + rows)


def test_a_refused_row_loses_nothing_that_another_row_gives(read):
    reading = read("agent,task,cost,penalty\na,t,?,5\nb,t,2,5\n")
    assert (reading.events, list(reading.refused)) == ([Agent("b"), Task("t", 5), Arc("b", "t", 2)], [2])


def test_a_market_column_keeps_its_markets_apart(read):
    reading = read("market,agent,task,cost,penalty\noslo,a,t,1,5\nbergen,a,t,2,7\n,a,t,3,\n")
    assert list(reading.refused) == [4]
    assert reading.events == [
        *(Agent("a", market="oslo"), Task("t", 5, market="oslo"), Arc("a", "t", 1, market="oslo")),
        *(Agent("a", market="bergen"), Task("t", 7, market="bergen"), Arc("a", "t", 2, market="bergen")),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "agent,task,cost,penalty\na,t,1,\na,u,1,5\n",
        '{"type": "task", "id": "t"}\n{"type": "task", "id": "u", "penalty": 5}\n',
    ],
)
def test_the_default_penalty_is_for_tasks_without_one(read, content):
    tasks = [event for event in read(content, penalty=0).events if isinstance(event, Task)]
    assert tasks == [Task("t", penalty=0), Task("u", penalty=5)]


def test_blocks_keep_the_lines_of_rows_and_of_refusals(read, monkeypatch):
    content = HEADER + 'a,t,1\n"b\nc",t,2\nb,"t"x,3\n\nb,u,x\nb,u,4\na,u,5\n'
    whole = read(content)
    assert (whole.lines, list(whole.refused)) == ([2, 2, 2, 8, 8, 8, 9], [3, 5, 7])
    monkeypatch.setattr("matchstream.schemas.tables._csv._FIRST_LINES", 2)
    for size in range(10, 20):
        monkeypatch.setattr("matchstream.schemas.tables._csv._FIRST_BLOCK", size)
        monkeypatch.setattr("matchstream.schemas.tables._csv._LATER_BLOCKS", size - 9)
        assert read(content) == whole


def test_data_above_the_header_is_not_dropped_silently(read):
    assert read("a,t,1\n" + HEADER).warnings[0] == "line 1 is above the table, and is ignored"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Title\nagent,task\na,t\n", "line 1 is 'Title'; use --columns agent=NAME"),
        ("a,t\n", "line 1 is 'a,t'"),
        ("agent,task,cost,Cost\n", "line 1 has two `cost` columns"),
    ],
)
def test_a_file_without_a_usable_header_is_an_error(read, content, words):
    with pytest.raises(UserError, match=words):
        read(content)
