"""Files as text, and text as rows."""

import gzip
import math
import random
import subprocess
import sys
from datetime import datetime, time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from matchstream.schemas.tables import LONGEST_LINE, FileError, Header, Table, open_source, open_text, trim


def rows(path, sheet=None):
    """The header's and those below it."""
    with open_source(path, sheet=sheet) as (head, stream):
        table = Table(open_text(head, stream, None, pytest.fail))
        header = Header(*next(iter(table.start.items())))
        blocks = list(table.blocks(header))
        return [header.names, *(trim(block.row(at)) for block in blocks for at in range(len(block.lines)))]


def save_workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(cells):
                sheet.write_row(at, 0, row)
    return path


def test_a_workbook_gives_its_cells_as_they_were_typed(tmp_path):
    cells = [["id", "cost", "at"], [7, 1.234, datetime(2026, 3, 4, 8)], ["Zoë, 007", None, time(8, 30)]]
    assert rows(save_workbook(tmp_path / "book", empty=[], costs=cells)) == [
        ["id", "cost", "at"],
        ["7", "1.234", "2026-03-04 08:00:00"],
        ["Zoë, 007", "", "08:30:00"],
    ]


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = save_workbook(tmp_path / "book", old=[["a", "b"]], new=[["c", "d"]])
    for sheet in (None, "newer"):
        with pytest.raises(FileError, match="has the sheets 'old', 'new'; name one with --sheet"):
            rows(path, sheet)
    assert rows(path, "new") == [["c", "d"]]


def test_parquet_is_read_or_names_the_extra_that_it_needs(tmp_path, monkeypatch):
    pq.write_table(pa.table({"id": ["007", "b"], "cost": [1.5, None]}), path := tmp_path / "table")
    assert rows(path) == [["id", "cost"], ["007", "1.5"], ["b", ""]]
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(FileError, match=r"is Parquet.*install matchstream\[tables\]"):
        rows(path)


@pytest.mark.parametrize("text", ["Zoë 1", "a,b", 'a"b', "a\nb"])
def test_parquet_gives_each_number_as_python_writes_it(tmp_path, text):
    rng = random.Random(0)
    numbers = [round(rng.uniform(-1, 1) * 10 ** rng.randint(-9, 20), rng.randint(0, 20)) for _ in range(2000)]
    numbers += [-0.0, 7.0, 1e-4, 1e9, math.inf, math.nan]
    columns = {"id": [text] * (len(numbers) + 1), "n": range(len(numbers) + 1), "cost": [*numbers, None]}
    pq.write_table(pa.table(columns), path := tmp_path / "table")
    written = [str(int(number) if number.is_integer() else number) for number in numbers]
    assert rows(path)[1:] == [[text, str(n), cost] for n, cost in enumerate([*written, ""])]


@pytest.mark.parametrize("start", [b"", b"a,b\n" * 200, b'a,b\n"'])
def test_an_endless_line_is_refused_before_the_rest_is_unpacked(tmp_path, start):
    piece = gzip.compress(b"1" * (LONGEST_LINE // 64))
    (tmp_path / "bomb").write_bytes(gzip.compress(start) + piece * 70 + b"damage that is never reached")
    with pytest.raises(FileError, match="a line is over 64 MiB long"):
        rows(tmp_path / "bomb")


def test_rows_are_the_same_wherever_the_blocks_end(tmp_path, monkeypatch):
    (tmp_path / "table").write_text('a,b\n1,2\n"3\n3",4\n\n,\n# note\na,b\n#5,6\n7,8')
    monkeypatch.setattr("matchstream.schemas.tables._csv._FIRST_LINES", 2)
    for size in range(10, 20):
        monkeypatch.setattr("matchstream.schemas.tables._csv._FIRST_BLOCK", size)
        monkeypatch.setattr("matchstream.schemas.tables._csv._LATER_BLOCKS", size - 9)
        assert rows(tmp_path / "table") == [["a", "b"], ["1", "2"], ["3\n3", "4"], ["#5", "6"], ["7", "8"]]


def test_an_error_in_a_workbook_is_no_empty_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "cost"])
        sheet.write(1, 0, "a")
        sheet.write_formula(1, 1, "=1/0", None, "#DIV/0!")
    assert rows(tmp_path / "book")[1] == ["a", "#DIV/0!"]


def test_the_libraries_are_not_loaded_before_a_file_needs_them():
    program = "import sys, matchstream.worker.cli, matchstream.worker.files; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "matchstream.schemas.tables" in loaded
    assert not {"chardet", "clevercsv", "dateutil", "pytimeparse", "pyarrow", "python_calamine"} & set(loaded)
