"""Regular rows are read a column at a time, and must give what a look at each row gives."""

import random

import pytest

from matchstream.schemas import Agent, Arc, Task
from matchstream.schemas.tables import Cells, NumberReader, _csv, _source
from matchstream.worker.errors import UserError
from matchstream.worker.files import read_events
from matchstream.worker.files._seen import Seen

ODD_CELLS = [
    "",
    " ",
    '""',
    '"',
    '"a,b"',
    '"a""b"',
    'a"b',
    '"\n"',
    "é",
    "#x",
    "Total",
    "0",
    "91",
    "null",
    "1;2",
]
COLUMNS = {
    "agent": lambda rng, row: f"a{row // 3}",
    "task": lambda rng, row: "t" * rng.choice([1, 7, 15, 70]) + str(rng.randrange(9)),
    "cost": lambda rng, row: rng.choice(["", "", "4", "-1.25", "1e3"]),
    "id": lambda rng, row: f"t{row - (row % 40 == 39)}",
    "lat": lambda rng, row: rng.choice(["0", "52.5", "52.25"]),
    "lon": lambda rng, row: rng.choice(["0", "13.5", "13.75", "13"]),
    "penalty": lambda rng, row: rng.choice(["5", "5.5"]),
}


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(_csv, "_FIRST_BLOCK", 300)
    monkeypatch.setattr(_csv, "_LATER_BLOCKS", 200)


@pytest.mark.parametrize("header", ["agent,task,cost", "id,lat,penalty,lon"])
@pytest.mark.parametrize("quote", ["", '"'])
def test_columns_give_what_single_cells_give(read, monkeypatch, small_blocks, header, quote):
    rng, names = random.Random(0), header.split(",")
    rows = [[quote + COLUMNS[name](rng, row) + quote for name in names] for row in range(1500)]
    for row in rows[50:500:25] + rows[500::200]:
        row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
    for at, filler in enumerate([names, [""] * len(names), ["# a note"] + [""] * (len(names) - 1)]):
        rows.insert(60 + 25 * at, [quote + cell + quote for cell in filler])
    text = "".join(",".join(row) + "\n" for row in [names, *rows])
    options = {
        "separator": ",",
        "encoding": "utf-8",
        "exact_ids": True,
        "forms": ["tasks" if "id" in names else None],
    }
    in_columns = read(text, **options)
    monkeypatch.setattr(_csv, "_split_at_once", lambda *_: None)
    monkeypatch.setattr(NumberReader, "read_at_once", lambda *_, **__: None)
    assert len(in_columns.events) > 300
    assert in_columns.refused
    assert in_columns == read(text, **options)


def test_each_end_is_added_once_and_before_its_first_arc(read, small_blocks):
    rng = random.Random(1)
    pairs = [(f"a{rng.randrange(900)}", f"task-number-{rng.randrange(900)}") for _ in range(3000)]
    events = [event for agent, task in pairs for event in (Agent(agent), Task(task), Arc(agent, task, 1))]
    expected = {at if type(event) is Arc else event.id: event for at, event in enumerate(events)}
    text = "agent,task,cost\n" + "".join(f"{agent},{task},1\n" for agent, task in pairs)
    assert read(text).events == list(expected.values())


@pytest.mark.parametrize(
    ("rows", "problem"),
    [("b,T1,1\n" + "b,t1,1\n" * 60 + "A1,t1,1\n", "task 'T1' on line 502"), ("x" * 2000, "a line is over")],
    ids=["mistyped ids", "a long line"],
)
def test_the_first_fault_stops_a_file_after_the_blocks_before_it(
    tmp_path, monkeypatch, small_blocks, rows, problem
):
    monkeypatch.setattr(_source, "LONGEST_LINE", 1000)
    (path := tmp_path / "arcs.csv").write_text("agent,task,cost\n" + "a1,t1,1\n" * 500 + rows)
    lines = []
    with pytest.raises(UserError, match=problem):
        lines.extend(line for line, _ in read_events(path))
    assert 475 <= lines[-1] < 502  # A block holds 26 of these rows.


def test_no_new_id_passes_for_an_old_one_and_most_old_ones_are_spared():
    rng, seen, known, looked_up = random.Random(2), Seen(), set(), 0
    halves = ["a", "ab", "abcdefg", "abcdefgh", "abcdefgi", "bbcdefgh"]
    for block in range(100):
        ids = ["".join(rng.choices(halves, k=rng.randint(1, 1 + block // 34))) for _ in range(100)]
        _, rows = seen.sift(Cells.split("\n".join(ids) + "\n", ",", 1), range(100), len(known))
        assert {ids.index(name) for name in set(ids) - known} <= set(rows)
        known.update(ids)
        looked_up += len(rows)
    assert looked_up < 2500
