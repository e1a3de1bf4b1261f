"""The columns of time in tables, and when now is."""

import time
from datetime import datetime

import pytest

from matchstream.schemas import Agent, Flush, Task

NOW = datetime.fromisoformat("2025-12-20T09:00:00+01:00")
NOW_MS = NOW.timestamp() * 1000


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


def test_small_numbers_leave_the_clock_at_zero(read):
    reading = read("task,ready_at\nt,600\n")
    assert reading.events == [Task("t", ready_at=600)]
    assert "milliseconds" in reading.warnings[0]


@pytest.mark.parametrize(
    ("field", "cell"),
    [
        *(("ready_at", "20/12/2025 08:31"), ("duration", "PT1H"), ("just_in_time", "?")),
        *(("ready_at", "1766219400"), ("duration", "-1"), ("delay_cost", "inf")),
    ],
)
def test_a_value_that_is_unreadable_or_out_of_range_refuses_its_row(read, field, cell):
    reading = read(f"task,{field}\nt,{cell}\n")
    assert (reading.events, f"`{field}` is" in reading.refused[2]) == ([], True)
