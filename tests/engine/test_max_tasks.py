import pytest

from .driver import Driver


@pytest.fixture
def driver():
    """The van holds the two cheapest of three tasks."""
    driver = Driver()
    driver.add({("van", "s"): 1, ("van", "t"): 2, ("van", "u"): 3})
    driver.send("agent", id="van", max_tasks=2)
    assert driver.cycle() == {"s": ("van", "tentative"), "t": ("van", "tentative")}
    return driver


def test_an_agents_tasks_are_one_region(driver):
    (region,) = driver.last.diffs[0].regions
    assert (region.agents, sorted(region.tasks)) == (["van"], ["s", "t"])


def test_committed_tasks_take_up_room(driver):
    driver.send("commit", agent="van", task="u")
    assert driver.cycle() == {"u": ("van", "committed"), "t": (None, "unassigned")}
    assert driver.engine.explain("m", "agent", "van").partners == ["u", "s"]
    for task in "tsu":
        driver.send("commit", agent="van", task=task)
    assert driver.cycle() == {"t": ("van", "committed"), "s": (None, "unassigned")}
    (reason,) = driver.reasons
    assert "task 's'" in reason
    assert "max_tasks" in reason


def test_lowering_max_tasks_ends_no_commitment_and_a_removal_ends_all(driver):
    for task in "st":
        driver.send("commit", agent="van", task=task)
    driver.cycle()
    driver.send("agent", id="van", max_tasks=0)
    assert driver.cycle() == {}
    driver.take_snapshot()
    driver.restart()
    explanation = driver.engine.explain("m", "agent", "van")
    assert (explanation.state, sorted(explanation.partners)) == ("committed", ["s", "t"])
    driver.send("agent_removed", id="van")
    assert driver.cycle() == {"s": (None, "unassigned"), "t": (None, "unassigned")}


def test_an_agent_without_room_says_so(driver):
    driver.send("agent", id="van", max_tasks=0)
    driver.cycle()
    assert driver.engine.explain("m", "agent", "van").reason == "its max_tasks is 0"


def test_an_expired_agent_is_kept_until_its_last_commitment_ends():
    driver = Driver(horizon_ms=10)
    driver.send("agent", id="van", max_tasks=2, expires_at=5)
    for task in "st":
        driver.send("task", id=task)
        driver.send("commit", agent="van", task=task)
    agents = []
    for clock, task in ((20, "s"), (40, "none"), (60, "t"), (80, "none")):
        driver.send("release", task=task)
        driver.cycle(clock)
        agents.append(driver.engine.sizes().agents)
    assert agents == [1, 1, 1, 0]


def test_a_pair_whose_arc_goes_is_not_kept_by_an_agent_that_gains_room():
    driver = Driver()
    driver.add({("van", "t"): 1})
    driver.cycle()
    driver.send("arcs", agent="van", costs={}, replace=True)
    driver.send("agent", id="van", max_tasks=2)
    assert driver.cycle() == {"t": (None, "unassigned")}
