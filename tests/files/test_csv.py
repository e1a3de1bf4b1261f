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
    assert reading.warnings == ["the column 'note' is ignored; only agent, task and cost are read"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("b,u,12,5", "4 cells and the header 3"),
        ("#12,u,12,5", "4 cells and the header 3"),
        ("b,u", "2 cells and the header 3"),
        ("Total,,12", "`task` is empty"),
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


def test_data_above_the_header_is_not_dropped_silently(read):
    assert read("a,t,1\n" + HEADER).warnings[0] == "line 1 is above the header on line 2, and is ignored"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Title\nagent,job,cost\na,t,1\n", "columns agent, task and cost; line 2 is 'agent,job,cost'"),
        ("a,t,1\n", "line 1 is 'a,t,1'"),
        ("agent,task,cost,Cost\n", "line 1 has two `cost` columns"),
    ],
)
def test_a_file_without_a_usable_header_is_an_error(read, content, words):
    with pytest.raises(UserError, match=words):
        read(content)
