from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Commit,
    Forbid,
    Location,
    Locations,
    Market,
    Release,
    Resync,
)
from matchstream.worker.cli._send_order import FileOrder


def arc(ts=None):
    return Arc(agent="a", task="t", cost=1, ts=ts)


def times(*events, warn=None):
    order = FileOrder(warn)
    return [order.time(line, event).ts for line, event in enumerate(events, 1)]


def test_a_missing_time_is_the_greatest_so_far():
    assert times(Resync(), arc(7), arc(3), arc(), arc(9)) == [None, 7, 3, 7, 9]


def test_an_arc_after_a_removal_of_equal_time_outlives_it_and_dies_with_the_next():
    ts = 1_766_188_800_000
    removal = AgentRemoved(id="a", ts=ts)
    found = times(arc(ts), removal, Agent(id="a"), arc(ts), arc(ts), removal, arc(ts + 1))
    assert [round((each - ts) * 1000) for each in found] == [0, 0, 0, 1, 1, 1, 1000]


def test_a_file_that_starts_without_times_and_then_has_them_is_warned_about_once():
    warnings = []
    assert times(arc(), arc(5), arc(6), arc(), warn=warnings.append) == [None, 5, 6, None]
    assert [warning.split(",")[0] for warning in warnings] == ["Line 2 has a ts"]


def test_a_decision_is_timed_as_the_latest_event_whatever_it_says():
    decisions = Commit("a", "t", ts=3), Release("t", ts=9)
    assert times(arc(7), *decisions, arc(7)) == [7, 7.001, 7.002, 7.002]
    assert times(arc(), *decisions) == [None] * 3


def test_locations_and_forbids_are_timed_as_arcs_are():
    removal = AgentRemoved(id="a", ts=7)
    found = times(Market(ts=5), Market(), removal, Location(agent="a"), removal, Forbid("a", "t"))
    assert found == [5, 5, 7, 7.001, 7.001, 7.002]
    assert times(removal, Locations(agents=["a"])) == [7, 7.001]
