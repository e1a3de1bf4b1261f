"""What a later release has added to the format is never dropped, and never taken for damage."""

import math
import struct

import msgpack
import numpy as np
import pytest

from matchstream.worker.engine import CorruptState, NewerState
from matchstream.worker.engine._kernels.batch import OPERATION

from .driver import Driver

HEAD, NODES, ROWS, STEP = range(4)


def stored():
    """A snapshot and one step, which ends with an agent's attributes."""
    driver = Driver()
    driver.add({("a", "t"): 1})
    driver.send("market", reach=5)
    driver.send("task", id="t", duration=3)
    driver.cycle()
    driver.take_snapshot()
    driver.send("task", id="t", ready_at=7, delay_cost=2)
    driver.send("agent", id="a", speed_factor=2, finish_by=9000)
    driver.cycle()
    return driver, [msgpack.unpackb(entry) for entry in driver.stored]


def restart(driver, entries):
    driver.stored = list(map(msgpack.packb, entries))
    driver.restart()


def change_last_operation(step, **changes):
    operations = np.frombuffer(step["batch"]["operations"], OPERATION).copy()
    for field, change in changes.items():
        operations[field][-1] += change
    step["batch"]["operations"] = operations.tobytes()


def add_agent_field(step, value):
    """It comes first, so that every other field has another place than in this release."""
    reals, names = step["batch"]["reals"], step["field_names"]["agent"]
    start = len(reals) - 8 * len(names)
    step["batch"]["reals"] = reals[:start] + struct.pack("<d", value) + reals[start:]
    names.insert(0, "colour")
    change_last_operation(step, reals=1)


@pytest.mark.parametrize(
    ("entry", "path", "value"),
    [
        (NODES, ("tables",), {"slot": bytes(4)}),
        (NODES, ("tables", "nodes"), bytes(16)),
        (NODES, ("tables", "attributes"), bytes(8)),
        (NODES, ("settings", "numbers"), 1.0),
        (NODES, ("settings",), "red"),
        (STEP, ("batch",), bytes(8)),
        (STEP, ("field_names",), ["shade"]),
        *((entry, (), 1) for entry in (HEAD, NODES, ROWS, STEP)),
    ],
)
def test_an_unknown_name_asks_for_an_upgrade(entry, path, value):
    driver, entries = stored()
    holder = entries[entry]
    for key in path:
        holder = holder[key]
    holder["colour"] = value
    with pytest.raises(NewerState, match=r"colour.*Upgrade this worker"):
        restart(driver, entries)


def test_an_unknown_type_of_entry_asks_for_an_upgrade():
    driver, entries = stored()
    with pytest.raises(NewerState, match="traffic-4"):
        restart(driver, [*entries, {"type": "traffic-4", "market": "m"}])


@pytest.mark.parametrize("further", [40, 200])
def test_an_unknown_kind_of_operation_asks_for_an_upgrade(further):
    driver, entries = stored()
    change_last_operation(entries[STEP], kind=further)
    with pytest.raises(NewerState, match="kind of operation"):
        restart(driver, entries)


def test_an_unknown_field_of_a_batch_asks_for_an_upgrade():
    driver, entries = stored()
    add_agent_field(entries[STEP], 0)
    with pytest.raises(NewerState, match=r"agent\.colour"):
        restart(driver, entries)


def test_an_unknown_field_that_no_event_has_sent_is_no_obstacle():
    driver, entries = stored()
    before = driver.whole_state()
    add_agent_field(entries[STEP], math.nan)
    restart(driver, entries)
    assert driver.whole_state() == before


@pytest.mark.parametrize("content", [b"", bytes(3), bytes(8), bytes(24), None])
def test_a_known_column_that_is_damaged_is_corrupt(content):
    driver, entries = stored()
    nodes = entries[NODES]["tables"]["nodes"]
    if content is None:
        del nodes["slot"]
    else:
        nodes["surplus"] = content
    with pytest.raises(CorruptState):
        restart(driver, entries)


def test_reals_without_names_are_corrupt():
    driver, entries = stored()
    entries[STEP]["field_names"]["agent"].pop()
    with pytest.raises(CorruptState, match="do not fit their names"):
        restart(driver, entries)
