import pytest

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arc,
    Commit,
    Flush,
    Forbid,
    Location,
    Market,
    PickedUp,
    Release,
    Sync,
    Task,
    TaskRemoved,
)
from matchstream.worker.client import TopicNames
from matchstream.worker.client._topic_choice import TopicChooser, need_one_topic

NAMES = TopicNames("agents", "tasks", "arcs", "out", "dead", "state")
AGENT, REMOVAL, COMMIT = Agent(id=7), AgentRemoved(id=7), Commit(agent="7", task="t")


def written(chooser, *events, market="nyc"):
    return [each for event in events for each in chooser.choose(market, event)]


def test_each_event_is_written_once_and_decisions_go_behind_their_task():
    events = AGENT, Task(id="t"), COMMIT, Release(task="t"), REMOVAL
    topics = "agents", "tasks", "tasks", "tasks", "agents"
    assert written(TopicChooser(NAMES), *events) == list(zip(topics, events, strict=True))


def test_an_agent_s_event_follows_one_on_the_tasks_topic_that_would_win_a_tie():
    chooser, tied, later = TopicChooser(NAMES), Agent(id=7, ts=5), Agent(id=7, ts=6)
    assert chooser.choose("nyc", tied, one_topic=True) == [("tasks", tied)]
    assert written(chooser, tied, later) == [("tasks", tied), ("agents", later)]


def test_nothing_is_repeated_when_the_inputs_are_one_topic():
    chooser = TopicChooser(TopicNames("in", "in", "in", "out", "dead", "state"))
    assert written(chooser, AGENT, COMMIT, Flush()) == [("in", AGENT), ("in", COMMIT), ("in", Flush())]


def test_a_flush_follows_each_topic_written_since_the_last():
    chooser = TopicChooser(NAMES)
    written(chooser, AGENT, Arc(agent=7, task="t", cost=1))
    assert written(chooser, Flush(), Flush()) == [("agents", Flush()), ("arcs", Flush()), ("tasks", Flush())]


def test_a_sync_follows_each_topic_written_since_the_last_and_is_flushed_there():
    chooser = TopicChooser(NAMES)
    written(chooser, AGENT, Location(agent=7), Flush())
    assert written(chooser, Sync(), Flush(), Sync()) == [
        *((topic, event) for event in (Sync(), Flush()) for topic in ("agents", "arcs")),
        ("tasks", Sync()),
    ]


def test_a_release_cannot_overtake_its_forbid_nor_a_location_its_markets_settings():
    events = Forbid(7, "t"), Release("t"), Market(reach=1), Location(agent=7), Location(task="t")
    assert [topic for topic, _ in written(TopicChooser(NAMES), *events)] == ["tasks"] * 2 + ["arcs"] * 3


def test_a_just_in_time_task_moves_its_market_to_one_topic_behind_its_settings():
    chooser, settings, task = TopicChooser(NAMES), Market(speed=5, ts=1), Task("t", just_in_time=True)
    written(chooser, settings)
    place, arc = Location(agent=7, ts=2), Arc(7, "t", 1, ts=3)
    assert written(chooser, task, AGENT, place, arc) == [
        ("tasks", event) for event in (task, AGENT, settings, place, arc)
    ]
    assert written(chooser, AGENT, place, market="elsewhere") == [("agents", AGENT), ("arcs", place)]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([Location(agent=7), TaskRemoved("t")], True),
        ([Location(agent=7), PickedUp("t")], True),
        ([PickedUp("t"), PickedUp("u"), AGENT], False),
        ([Release("t"), Agent(7, available_at=0)], True),
        ([AGENT, Task("t", just_in_time=True)], True),
        ([AGENT, Task("t"), Location(task="t"), TaskRemoved("u")], False),
        ([Agent(7, available_at=0), Location(agent=7), Task("t")], False),
    ],
)
def test_events_keep_their_own_topics_unless_a_commitment_could_depend_on_their_order(events, expected):
    assert need_one_topic(events) is expected
