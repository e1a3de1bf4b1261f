import math
import sys

import pytest

from matchstream.schemas import Arc
from matchstream.worker.errors import UserError


def table(delimiter, cells):
    rows = [("agent", "task", "cost"), *(("a", "t", f'"{cell}"') for cell in cells)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def costs(reading):
    return [event.cost for event in reading.events if isinstance(event, Arc)]


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (",", ["1.234", "7", ".5", "1E+3", "+2."], [1.234, 7, 0.5, 1000, 2]),
        (",", ["1,234", "1.5"], [1234, 1.5]),
        (",", ["1,234", "1,5"], [1.234, 1.5]),
        (",", ["1,234,567", "1'234.5", "\u22122"], [1234567, 1234.5, -2]),
        (",", ["inf", "-Infinity", "1e999"], [math.inf, -math.inf, sys.float_info.max]),
        (";", ["1.234", "2,5", "1.234,5", "1\u202f234,5", "1,5E-1"], [1234, 2.5, 1234.5, 1234.5, 0.15]),
        (";", ["1.234", "0.125"], [1.234, 0.125]),
        ("\t", ["1.234"], [1.234]),
        ("\t", ["1,234", "1234,567"], [1.234, 1234.567]),
    ],
)
def test_the_decimal_mark_is_found_from_cells_that_allow_only_one(read, delimiter, cells, expected):
    reading = read(table(delimiter, cells))
    assert (costs(reading), reading.refused, reading.warnings) == (expected, {}, [])


@pytest.mark.parametrize(("delimiter", "cell"), [(",", "1,234"), ("\t", "1,234"), (";", "1.234")])
def test_a_mark_that_may_group_thousands_needs_the_option(read, delimiter, cell):
    content = table(delimiter, ["5", cell])
    with pytest.raises(UserError, match=f"'{cell}' on line 3 is ambiguous.*--decimal"):
        read(content)
    assert costs(read(content, decimal=cell[1])) == [5, 1.234]
    assert costs(read(content, decimal=".,".replace(cell[1], ""))) == [5, 1234]


def test_semicolons_suggest_decimal_commas_aloud(read):
    reading = read(table(";", ["1,234"]))
    assert costs(reading) == [1.234]
    assert "'1,234' on line 2 is read as 1.234" in reading.warnings[0]


def test_a_cell_with_the_other_mark_is_refused(read):
    reading = read(table(";", ["1.5", "2,5", "3,5"]))
    assert costs(reading) == [2.5, 3.5]
    assert "decimal comma" in reading.refused[2]


def test_the_mark_may_first_show_late_in_a_long_file(read):
    assert costs(read(table("\t", ["1"] * 10_000 + ["1.234", "2,5"])))[-2:] == [1234, 2.5]


@pytest.mark.parametrize(
    "cell",
    ["1,2,3", "1_000", "12 km", "$5", "(3)", "3-", "5%", "1 2", "-", "#DIV/0!", "null", "true", "1;2", "[1]"],
)
def test_other_text_is_never_taken_for_a_number(read, cell):
    assert repr(cell) in read(table(",", [cell])).refused[2]
