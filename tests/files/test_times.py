"""The columns of time in tables, and when now is."""

import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from matchstream.schemas import Agent, Flush, Task
from matchstream.worker.errors import UserError

NOW = datetime.fromisoformat("2025-12-20T09:00:00+01:00")
NOW_MS = NOW.timestamp() * 1000


def ms(text):
    return datetime.fromisoformat(text).timestamp() * 1000


@pytest.mark.parametrize(
    "cell",
    [
        "2025-12-20T08:30:00Z",
        "2025-12-20 08:30:00 UTC",
        "2025-12-20 09:30",
        "20.12.2025 9:30",
        "2025/12/20 09:30:00",
        "9:30",
        "09:30:00",
        "1766219400000",
        *("9:30 AM", "9:30am", "9h30", "20 Dec 2025 09:30", '"Dec 20, 2025 9:30 a.m."', "20-Dec-25 09:30"),
        *("20/12/2025 09:30", "12/20/25 9:30 AM", "2025-12-20 10:30 UTC+2", "08:30Z", "20251220T093000"),
    ],
)
def test_a_time_takes_the_day_and_the_zone_that_it_lacks_from_now(read, cell):
    reading = read(f"task,ready_at\nt,{cell}\n", now=NOW)
    assert (reading.events, reading.warnings) == (
        [Flush(ts=NOW_MS), Task("t", ready_at=NOW_MS + 1_800_000)],
        [],
    )


def test_each_side_has_its_fields(read):
    agents = read("id;Speed factor;availableAt;finish_by\na;0,5;9:00;10:00\n", now=NOW)
    assert agents.events[1:] == [Agent("a", NOW_MS, speed_factor=0.5, finish_by=NOW_MS + 3_600_000)]
    tasks = read("task,arrive_by,Duration (s),delay_cost,just_in_time\nt,9:00,60,10,TRUE\nu,,,,no\n", now=NOW)
    assert tasks.events[1:] == [
        Task("t", arrive_by=NOW_MS, duration=60, delay_cost=10, just_in_time=True),
        Task("u", just_in_time=False),
    ]


def test_dates_start_the_clock_at_the_present_aloud(read):
    before = time.time()
    reading = read("task,ready_at\nt,2020-01-01T00:00:00Z\n")
    assert before - 1 <= reading.events[0].ts / 1000 <= time.time()
    assert "now is taken to be" in reading.notes[1]
    assert "more than a day ago" in reading.warnings[0]


@pytest.mark.parametrize("cell", ["480", "46085.33", "1766219400", "8.30"])
def test_a_small_number_needs_its_unit(read, cell):
    with pytest.raises(UserError, match="--time-unit"):
        read(f"task,ready_at\nt,{cell}\n", now=NOW)


def test_small_numbers_count_from_zero_or_from_the_midnight_of_now(read):
    assert read("task,ready_at\nt,480\n", time_unit=60).events == [Task("t", ready_at=28_800_000)]
    assert read("task,ready_at\nt,540\n", time_unit=60, now=NOW).events[1].ready_at == NOW_MS
    assert read("task,ready_at\nt,1766219400\n", time_unit=1, now=NOW).events[1].ready_at == 1766219400000
    with pytest.raises(UserError, match=r"--columns duration_minutes='duration'"):
        read("task,ready_at,duration\nt,480,10\n", time_unit=60)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *(
            ("duration", cell)
            for cell in ("5400", "01:30:00", "90 min", "1h30m", "PT1H30M", "0 days 01:30:00")
        ),
        *(
            ("duration_min", "90"),
            ("Duration (hours)", "1.5"),
            ("duration_h", "1:30"),
            ("durationInMinutes", "90"),
        ),
    ],
)
def test_a_duration_takes_its_unit_from_its_cell_or_its_column(read, name, cell):
    assert read(f"task,{name}\nt,{cell}\n").events == [Task("t", duration=5400)]


def test_the_order_of_day_and_month_is_shown_by_the_table_or_the_option(read):
    def first(rows, **options):
        return read("task,ready_at\nt,04/03/2026 08:00\n" + rows, now=NOW, **options).events[1].ready_at

    assert first("u,14/03/2026 08:00\n") == first("", day_first=True) == ms("2026-03-04T08:00+01:00")
    assert first("u,04/13/2026 08:00\n") == first("", day_first=False) == ms("2026-04-03T08:00+01:00")
    for rows in ("", "u,14/03/2026 08:00\nv,04/13/2026 08:00\n"):
        with pytest.raises(UserError, match="--dates day-first"):
            first(rows)
    assert list(read("task,ready_at\nt,04/13/2026 08:00\n", day_first=True).refused) == [2]


@pytest.mark.parametrize(
    ("now", "header", "cells", "days"),
    [
        ("18:00", "agent,available_at,finish_by", ("17:00", "01:00"), (20, 21)),
        ("00:10", "agent,available_at,finish_by", ("17:00", "01:00"), (19, 20)),
        ("09:00", "agent,available_at,finish_by", ("17:00", "01:00"), (20, 21)),
        ("18:00", "agent,available_at,finish_by", ("08:00", "16:00"), (20, 20)),
        ("15:00", "agent,available_at,finish_by", ("16:10", "16:00"), (20, 20)),
        ("18:00", "agent,available_at,expires_at", ("17:00", "01:00"), (20, 21)),
        ("18:00", "agent,finish_by", ("01:00",), (21,)),
        ("23:00", "agent,available_at", ("08:00",), (20,)),
        ("23:30", "task,ready_at,deliver_by", ("00:10", "00:40"), (21, 21)),
        ("23:30", "task,arrive_by,deliver_by", ("23:50", "00:20"), (20, 21)),
        ("23:30", "task,decide_by,ready_at", ("23:50", "00:10"), (20, 21)),
        ("07:00", "task,decide_by,ready_at", ("08:00", "14:00"), (20, 20)),
    ],
)
def test_times_of_day_may_span_midnight(read, now, header, cells, days):
    reading = read(f"{header}\na,{','.join(cells)}\n", now=datetime.fromisoformat(f"2025-12-20T{now}Z"))
    times = [getattr(reading.events[1], field) for field in header.split(",")[1:]]
    assert times == [ms(f"2025-12-{day}T{cell}Z") for day, cell in zip(days, cells, strict=True)]


@pytest.mark.parametrize(
    ("cells", "end"),
    [("00:00,24:00", "21T00"), (",2025-12-20 24:00", "21T00"), ("2025-12-24 17:00,01:00", "25T01")],
)
def test_a_day_ends_at_24_and_a_time_of_day_follows_the_date_of_its_start(read, cells, end):
    agent = read(f"agent,available_at,finish_by\na,{cells}\n", now=NOW).events[1]
    assert agent.finish_by == ms(f"2025-12-{end}:00+01:00")


@pytest.fixture
def in_berlin(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Europe/Berlin")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize("cell", ["2026-03-29 06:00", "06:00"])
@pytest.mark.parametrize(
    ("now", "zone", "offset"),
    [
        ("22:00", None, "+02"),
        ("22:00+01:00", None, "+02"),
        ("22:00Z", None, "Z"),
        ("22:00Z", "Europe/London", "+01"),
    ],
)
def test_times_follow_the_rules_of_the_zone(read, in_berlin, cell, now, zone, offset):
    options = {"now": datetime.fromisoformat(f"2026-03-28T{now}"), "zone": zone and ZoneInfo(zone)}
    assert read(f"agent,finish_by\na,{cell}\n", **options).events[1].finish_by == ms(
        f"2026-03-29T06:00{offset}"
    )


def test_deadlines_are_read_in_a_table_and_beside_costs(read):
    agent = Agent("a", expires_at=NOW_MS)
    assert agent in read("agent,expires_at\na,9:00\n", now=NOW).events
    assert agent in read(",north,south,expires_at\na,1,4,9:00\n", now=NOW).events
    arcs = read("agent,task,cost,expires_at,decide_by\na,t,1,9:00,9:00\n", now=NOW)
    assert arcs.events[1:3] == [agent, Task("t", decide_by=NOW_MS)]


def test_a_time_of_the_other_side_is_not_dropped(read):
    with pytest.raises(UserError, match="'expires_at' is a time of agents, but these are tasks"):
        read("task,expires_at\nt,9:00\n")


@pytest.mark.parametrize(
    ("field", "cell"),
    [
        *(
            ("ready_at", cell)
            for cell in ("May", "8.30 pm", "08:00-12:00", "08:00 EST", "25:00", "30.02.2026")
        ),
        *(("duration", "soon"), ("duration", "-1"), ("just_in_time", "?"), ("delay_cost", "inf")),
    ],
)
def test_a_value_that_is_unreadable_or_out_of_range_refuses_its_row(read, field, cell):
    reading = read(f"task,{field}\nt,{cell}\n")
    assert (reading.events, f"`{field}` is" in reading.refused[2]) == ([], True)
