"""Stored state must open for ever, and lead to the diffs that its writer would have published."""

from pathlib import Path

import msgpack
import pytest

from .driver import Driver
from .golden.write import conflicts, outcome, routes


def cases_of(stored_format):
    path = Path(__file__).parent / "golden" / f"format-{stored_format}.msgpack"
    return msgpack.unpackb(path.read_bytes(), strict_map_key=False)


# The writers before format 4 had a speed of 1 unless they were given another.
SETTINGS = {1: {"speed": 1}, 2: {"speed": 1}, 3: {"speed": 1}, 4: {}}
CASES = [
    pytest.param(case | {"settings": settings | case["settings"]}, id=f"format-{stored_format}-{number}")
    for stored_format, settings in SETTINGS.items()
    for number, case in enumerate(cases_of(stored_format))
]


@pytest.mark.parametrize("again", [False, True], ids=["once", "and again beneath a newer journal"])
@pytest.mark.parametrize("case", CASES)
def test_stored_state_opens_whole(case, again):
    driver = Driver(**case["settings"])
    driver.stored = list(case["entries"])
    driver.restart()
    for number, cycle in enumerate(case["cycles"]):
        driver.play(cycle["events"], cycle["clock"])
        assert outcome(driver) == cycle["diffs"]
        if "conflicts" in cycle:
            assert conflicts(driver) == cycle["conflicts"]
        if "routes" in cycle:
            assert routes(driver) == cycle["routes"]
        if again and number == 2:
            driver.restart()
    driver.verify()
