import csv
import math

import pytest

from matchstream.worker.engine import Margin, Pair
from matchstream.worker.files import write_margins


def written(tmp_path, name):
    path = tmp_path / "margins.csv"
    write_margins(path, [("nyc", Margin(Pair(name, "a1", 2.0, "tentative"), -math.inf, 3.25))])
    return path


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, name) for name in ("t1", "José", "market-7", "a,b")),
        *((name, f'="{name}"') for name in ("007", "1e5", "3-4", "MAR1", "sept 2", "True", "-x", "@a", " 1")),
        ('=A1&"x"', '="=A1&""x"""'),
        ("a\x1b[2J", '="a"&CHAR(27)&"[2J"'),
        ("a\r=1+1", '="a"&CHAR(13)&"=1+1"'),
        ("\x9b\u202e", "=UNICHAR(155)&UNICHAR(8238)"),
        ("a;=1+1", '="a"&CHAR(59)&"=1+1"'),
        *((name, name) for name in ("a;b", "می\u200cروم")),
        ("1" * 130, f'="{"1" * 120}"&"{"1" * 10}"'),
    ],
)
def test_ids_that_a_spreadsheet_would_change_are_written_as_text_formulas(tmp_path, name, cell):
    with written(tmp_path, name).open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["market", "task", "agent", "state", "cost", "low", "high"],
            ["nyc", cell, "a1", "tentative", "2", "", "3.25"],
        ]


def test_only_text_beyond_ascii_brings_a_byte_order_mark(tmp_path):
    assert written(tmp_path, "Jose").read_bytes().startswith(b"market")
    assert written(tmp_path, "José").read_bytes().startswith(b"\xef\xbb\xbfmarket")
