import gzip

import pytest

from matchstream.schemas.tables import FileError, open_source, read_number_table

LAYOUTS = [("from_lat", "from_lon", "seconds"), ("from_x", "from_y", "seconds")]
HEADER = "from_lat,from_lon,seconds\n"
CLEAN = HEADER + "40.712,-74.006,12.5\n40.7,-74,1200\n"
FORMS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a title": "Streets, 2025\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n , , \n"),
    "two files joined": CLEAN.replace("40.7,", "\ufeff" + HEADER + "40.7,"),
    "other names": CLEAN.replace(HEADER, "From Latitude (deg),fromLng,SECONDS\n"),
    "other columns": ',seconds,name,from_lon,from_lat\n0,12.5,"A, B",74.006° W,40.712\n1,"1,200",,-74,40.7\n',
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        with open_source(tmp_path / "table") as (head, stream):
            return read_number_table(head, stream, LAYOUTS, pytest.fail)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    columns = {name: list(column) for name, column in read(FORMS[form]).columns.items()}
    assert columns == {"from_lat": [40.712, 40.7], "from_lon": [-74.006, -74], "seconds": [12.5, 1200]}


def test_the_header_picks_the_layout_and_rows_keep_their_lines(read):
    table = read("Lanes\nseconds,from_y,from_x\n1,2,3\n\n4,5,6\n")
    assert (tuple(table.columns), list(table.lines)) == (LAYOUTS[1], [3, 5])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "the file is empty"),
        ("Streets\nfrom_x,from_y,minutes\n", "'from_x,from_y,minutes' lacks seconds"),
        ("from_x,from_y,seconds,Seconds\n", "two `seconds` columns"),
        (CLEAN + "1,2,\n", "line 4: `seconds` is empty"),
        (CLEAN + ",2,3\n", "line 4: `from_lat` is empty"),
        (CLEAN + "1,2,inf\n", "line 4: `seconds` is 'inf'"),
        (CLEAN + "1,NaN,3\n", "line 4: `from_lon` is 'NaN'"),
        (CLEAN + "1,2", "line 4: the row has 2 cells"),
        (CLEAN + "1,2,3,5\n", "line 4: the row has 4 cells"),
        ("from_x;from_y;seconds\n1;2;1.234\n", "'1.234' on line 2 is ambiguous.*three decimals"),
    ],
)
def test_a_fault_refuses_the_table_and_is_named(read, content, words):
    with pytest.raises(FileError, match=words):
        read(content)
