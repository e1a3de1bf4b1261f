import json

import pytest

from matchstream.schemas import Agent, Arcs, Flush, Task
from matchstream.worker.errors import UserError
from matchstream.worker.files import _json

RAW = [
    {"type": "agent", "id": "José"},
    {"type": "task", "id": '}]"\\'},
    {"type": "arcs", "agent": "José", "costs": {"[{": 1.5}},
]
EVENTS = [Agent("José"), Task('}]"\\'), Arcs({"[{": 1.5}, "José")]
LINES = "".join(json.dumps(raw, ensure_ascii=False) + "\n" for raw in RAW)
ARRAY = json.dumps(RAW, indent=1, ensure_ascii=False)
FLUSH = '{"type": "flush"}'
FORMS = {
    "lines": LINES,
    "bom": LINES.encode("utf-8-sig"),
    "utf-16 with crlf": LINES.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": LINES.encode("cp1252"),
    "blank lines and comments": "// events\n" + LINES.replace("\n", "\n \n# note\n"),
    "commas after lines": LINES.replace("\n", ",\n"),
    "an array on each line": "".join(json.dumps([raw]) + "\n" for raw in RAW),
    "array on one line": json.dumps(RAW),
    "indented array": ARRAY,
    "utf-16 array": ARRAY.encode("utf-16"),
    "array with a trailing comma": f"[\n{LINES.replace(chr(10), ', // why not' + chr(10))}]",
    "fenced array": f"```json\n{ARRAY}\n```",
    "indented objects": "\n".join(json.dumps(raw, indent=2) for raw in RAW),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    reading = read(FORMS[form])
    assert (reading.events, reading.refused) == (EVENTS, {})


@pytest.mark.parametrize("chunk", range(1, 8))
def test_an_array_reads_the_same_wherever_its_chunks_end(read, chunk, monkeypatch):
    monkeypatch.setattr(_json, "_CHUNK", chunk)
    reading = read(ARRAY.replace("},\n", "}, // note\n"))
    assert (reading.events, reading.lines, reading.refused) == (EVENTS, [2, 6, 10], {})


@pytest.mark.parametrize(
    "bad", ["oops", "17", '{"type": "flu', '{"type": "flush"', '{"type": "swap"}', "\x01"]
)
def test_a_bad_line_costs_only_itself_even_at_the_top(read, bad):
    reading = read(f"{bad}\n{FLUSH}\n\n{bad}\n{FLUSH}\n")
    assert (reading.lines, list(reading.refused)) == ([2, 5], [1, 4])


@pytest.mark.parametrize("bad", ["oops", "17", '"a, b"', "[1]", '{"type": flush}', '{"type": "swap"}', "}"])
def test_a_bad_element_costs_only_itself(read, bad):
    reading = read(f"[\n{FLUSH},\n{bad},\n{FLUSH}\n]\n")
    assert (reading.lines, list(reading.refused)) == ([2, 4], [3])


def test_a_lost_bracket_reports_the_lines_that_it_swallowed(read):
    reasons = read(f'[\n{{"type": "flush",\n{FLUSH},\n{FLUSH}\n]').refused
    assert "to line 5" in reasons[2]


def test_an_array_that_is_cut_short_says_so(read):
    reading = read(f"[\n{FLUSH},\n")
    assert reading.events == [Flush()]
    assert "cut short" in reading.refused[2]


def test_an_array_on_one_endless_line_is_streamed_and_refusals_give_positions(read, monkeypatch):
    monkeypatch.setattr(_json, "_CHUNK", 64)
    monkeypatch.setattr(_json, "MAX_EVENT_SIZE", 200)
    reading = read(json.dumps([{"type": "flush"}] * 99 + [{}]))
    assert len(reading.events) == 99
    assert reading.refused[1].startswith("event 100: ")


def test_an_endless_line_or_value_is_not_read_into_memory(read, monkeypatch):
    monkeypatch.setattr(_json, "MAX_EVENT_SIZE", 100)
    monkeypatch.setattr("matchstream.schemas.tables._source.LONGEST_LINE", 100)
    endless = '{"id": "' + "x" * 200_000
    with pytest.raises(UserError, match="a line is over"):
        read(f"{FLUSH}\n{endless}\n{FLUSH}\n")
    with pytest.raises(UserError, match="on line 2 is over"):
        read(f"[\n{endless}")
