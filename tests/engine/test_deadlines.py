import pytest

from .driver import Driver


@pytest.fixture
def driver():
    """Task t is due at 100, and a is a better agent for it than b."""
    driver = Driver()
    driver.add({("a", "t"): 1, ("b", "t"): 2})
    driver.send("task", id="t", decide_by=100)
    assert driver.cycle() == {"t": ("a", "tentative")}
    return driver


def test_a_deadline_commits_without_any_event(driver):
    assert driver.engine.next_timer() == 100
    assert driver.cycle(99.999) == {}
    assert driver.cycle(100) == {"t": ("a", "committed")}
    assert (driver.last.diffs[0].total_cost, driver.last.diffs[0].assigned) == (0, 1)


def test_the_events_of_the_deadlines_cycle_still_count(driver):
    driver.send("arc", agent="b", task="t", cost=0)
    assert driver.cycle(100) == {"t": ("b", "committed")}


def test_a_committed_pair_never_moves(driver):
    driver.cycle(100)
    driver.send("arc", agent="a", task="t", cost=None)
    driver.send("agent", id="a", expires_at=101)
    driver.add({("a", "other"): -50})
    assert driver.cycle(10**8) == {}
    assert driver.engine.explain("m", "task", "t").partner == "a"


def test_a_task_released_after_its_deadline_stays_open(driver):
    driver.cycle(100)
    driver.send("release", task="t")
    driver.send("task", id="t", decide_by=100)
    assert driver.cycle(200) == {"t": ("a", "tentative")}
    assert driver.cycle(300) == {}


def test_removing_an_end_ends_the_commitment(driver):
    driver.cycle(100)
    driver.send("agent_removed", id="a")
    assert driver.cycle() == {"t": ("b", "tentative")}


def test_an_agent_that_is_available_too_late_is_left_out_until_the_deadline_moves(driver):
    driver.send("agent", id="a", available_at=101)
    assert driver.cycle() == {"t": ("b", "tentative")}
    driver.send("task", id="t", decide_by=101)
    assert driver.cycle() == {"t": ("a", "tentative")}


def test_an_agent_expires_before_a_deadline_of_the_same_moment(driver):
    driver.send("agent", id="a", expires_at=100)
    driver.cycle()
    assert driver.cycle(100) == {"t": ("b", "committed")}


@pytest.mark.parametrize(("decide_by", "reopens"), [(50, False), (500, True), (None, True)])
def test_an_expired_task_reopens_only_with_another_deadline(decide_by, reopens):
    driver = Driver()
    driver.send("task", id="t", decide_by=50)
    assert driver.cycle(50) == {"t": (None, "expired")}
    driver.send("agent", id="a")
    driver.send("arc", agent="a", task="t", cost=1)
    driver.send("task", id="t", decide_by=decide_by)
    assert driver.cycle(60) == ({"t": ("a", "tentative")} if reopens else {})


def test_a_commit_needs_no_arc_and_displaces_tentative_pairs(driver):
    driver.send("task", id="u")
    driver.send("commit", agent="a", task="u")
    assert driver.cycle() == {"u": ("a", "committed"), "t": ("b", "tentative")}
    assert [change.cost for change in driver.last.diffs[0].changes] == [None, 2]


@pytest.mark.parametrize(
    ("agent", "task", "reason"),
    [
        ("nobody", "u", "the agent is absent"),
        ("b", "nothing", "the task is absent"),
        ("a", "u", "the agent is committed to another task"),
        ("b", "t", "the task is committed to another agent"),
    ],
)
def test_a_commit_is_refused(driver, agent, task, reason):
    driver.send("task", id="u")
    driver.cycle(100)
    driver.send("commit", agent=agent, task=task)
    assert driver.cycle() == {}
    ((origin, refusal),) = driver.last.refused
    assert (origin, refusal.code) == (("commit", {"agent": agent, "task": task}), "conflict")
    assert f"agent {agent!r} to task {task!r}: {reason}" in refusal.reason


def test_a_deadline_that_keeps_moving_earlier_fires_once_at_the_last_time():
    driver = Driver()
    for deadline in range(1000, 500, -1):
        driver.send("task", id="t", decide_by=deadline)
        driver.cycle()
    assert [driver.cycle(clock) for clock in (500, 501, 2000)] == [{}, {"t": (None, "expired")}, {}]
