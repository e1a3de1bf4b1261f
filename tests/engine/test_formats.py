"""An entry is in format 3 only if it must be, so that an upgrade can be undone."""

import msgpack
import pytest

from matchstream.worker.engine import _format, _loading, format_of

from .driver import Driver
from .streams import Stream
from .test_golden import cases_of


def formats(driver):
    """Of the last cycle's entries, and of a snapshot."""
    assert driver.engine.snapshot_format() == max(map(format_of, driver.engine.snapshot()))
    return max(map(format_of, driver.last.journal)), driver.engine.snapshot_format()


def test_entries_of_format_2_are_written_byte_for_byte_as_they_were():
    entries = [entry for case in cases_of(2) for entry in case["entries"]]
    assert [_format.encode(_loading.decode(entry)) for entry in entries] == entries


def test_a_stream_that_uses_nothing_new_has_only_the_fields_of_format_2():
    def shapes(entries):
        maps = [msgpack.unpackb(entry, strict_map_key=False) for entry in entries]
        return {(entry["type"], *entry) for entry in maps} | {
            tuple(entry.get("settings") or ()) for entry in maps
        }

    written = []
    for seed in range(4):
        stream = Stream(seed, stored_format=2)
        driver = Driver(**stream.settings, time_step=7)
        for _ in range(20):
            driver.play(stream.next_cycle(), stream.now)
        written += [*driver.stored, *driver.engine.snapshot()]
    assert shapes(written) == shapes(entry for case in cases_of(2) for entry in case["entries"])


@pytest.mark.parametrize(
    ("kind", "new", "default"),
    [
        ("agent", {"id": "a", "finish_by": 0}, {"id": "a", "speed_factor": 1}),
        (
            "task",
            {"id": "t", "ready_at": 0},
            {"id": "t", "duration": 0, "delay_cost": 0, "just_in_time": False},
        ),
        ("market", {"time_step": 5}, {"network": ""}),
    ],
)
def test_format_3_lasts_only_while_something_new_is_in_use(kind, new, default):
    driver = Driver()
    for fields, expected in ((default, (2, 2)), (new, (3, 3)), (default, (2, 2))):
        driver.send(kind, **fields)
        driver.cycle()
        assert formats(driver) == expected


def test_a_refused_event_needs_no_new_format():
    driver = Driver(max_ids=1)
    driver.send("agent", id="a")
    driver.send("task", id="t", delay_cost=1)
    driver.cycle()
    assert (len(driver.reasons), formats(driver)) == (1, (2, 2))
