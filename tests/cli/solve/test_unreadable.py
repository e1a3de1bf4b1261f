"""A constraint that cannot be read keeps its end out of the plan, in every kind of file."""

import json

import msgpack
import pytest

FAULTS = [
    ("task", "duration", "long"),
    ("task", "arrive_by", "soon"),
    ("task", "just_in_time", "maybe"),
    ("task", "penalty", "high"),
    ("agent", "finish_by", "32/12/2025 08:31"),
    ("agent", "available_at", "later"),
    ("agent", "speed_factor", "fast"),
    ("agent", "max_tasks", -1),
]


@pytest.mark.parametrize(("side", "field", "value"), [*FAULTS, ("task", "requires", ["hazmat", None])])
@pytest.mark.parametrize("pack", [lambda raw: json.dumps(raw).encode() + b"\n", msgpack.packb])
def test_in_events(solve, tmp_path, pack, side, field, value):
    ends = {end: {"type": end, "id": f"the-{end}"} for end in ("agent", "task")}
    ends[side][field] = value
    arc = {"type": "arc", "agent": "the-agent", "task": "the-task", "cost": 1}
    (tmp_path / "events").write_bytes(b"".join(map(pack, (*ends.values(), arc))))
    outcome = solve("events", "--csv")
    assert (outcome.status, "tentative" in outcome.out) == (3, False)
    assert f"`{field}` is" in outcome.err


@pytest.mark.parametrize(("side", "field", "value"), FAULTS)
def test_in_tables(solve, side, field, value):
    tables = {f"{end}s": f"{end},lat,lon\nthe-{end},1,2\n" for end in ("agent", "task")}
    tables[f"{side}s"] = f"{side},lat,lon,{field}\nthe-{side},1,2,{value}\n"
    outcome = solve("--csv", **tables)
    assert (outcome.status, "tentative" in outcome.out) == (3, False)
    assert f"line 2: `{field}` is" in outcome.err


def test_a_row_at_zero_degrees_is_refused(solve):
    outcome = solve("--csv", agents="agent,lat,lon\nann,0,0\n", tasks="task,lat,lon\nsoup,40.7,-74\n")
    assert (outcome.status, "ann" in outcome.out) == (3, False)
    assert "no GPS fix" in outcome.err


def test_an_end_that_would_lack_its_refused_attribute_stops_the_command(solve):
    outcome = solve("--csv", costs="agent,task,cost,penalty\nann,t,1,high\nbob,t,9,\n")
    assert (outcome.status, outcome.out) == (1, "")
    assert "line 2: `penalty` is 'high'" in outcome.err
    assert "the task 't' without the `penalty` of its refused row on line 2" in outcome.err
