import pytest

from matchstream.worker.engine import Sizes

from .driver import Driver


@pytest.mark.parametrize(("clock", "kept"), [(999, True), (1000, False)])
def test_an_arc_waits_one_horizon_for_its_end(clock, kept):
    driver = Driver(horizon_ms=1000)
    driver.send("agent", id="a")
    driver.send("arc", agent="a", task="t", cost=1)
    driver.cycle()
    driver.cycle(clock)
    driver.send("task", id="t")
    assert bool(driver.cycle()) == kept


@pytest.mark.parametrize(("clock", "kept"), [(999, True), (1000, False)])
def test_an_arcs_tombstone_lasts_one_horizon(clock, kept):
    driver = Driver(horizon_ms=1000)
    driver.add({("a", "t"): 1})
    driver.send("arc", 5, agent="a", task="t", cost=None)
    driver.cycle()
    driver.cycle(clock)
    assert driver.engine.sizes().arcs == kept
    driver.send("arc", 4, agent="a", task="t", cost=1)
    assert bool(driver.cycle()) != kept


def test_a_topic_that_lags_by_many_horizons_loses_nothing():
    driver = Driver(horizon_ms=1000)
    driver.send("arc", 9000, 2, agent="a", task="t", cost=1)
    driver.cycle(0, read_up_to=9000)
    for lagging_clock in range(0, 9001, 500):
        driver.cycle(lagging_clock)
    driver.send("agent", id="a")
    driver.send("task", id="t")
    assert driver.cycle() == {"t": ("a", "tentative")}


def test_a_market_that_is_all_forgotten_keeps_only_its_seq():
    driver = Driver(horizon_ms=1000)
    driver.add({("a", "t"): 1})
    driver.cycle()
    driver.send("agent", id="a", expires_at=10)
    driver.send("task", id="t", decide_by=20)
    for clock in (10, 20, 1020):
        driver.cycle(clock)
    assert (driver.engine.sizes(), driver.engine.next_timer()) == (Sizes(), None)
    driver.take_snapshot()
    driver.restart()
    driver.add({("a", "t"): 1})
    driver.cycle()
    assert driver.last.diffs[0].seq == 4


def test_endless_churn_reuses_slots():
    driver = Driver(horizon_ms=50)
    for step in range(2000):
        driver.add({(f"a{step}", f"t{step}"): 1, (f"a{step}", "hub"): None})
        driver.send("agent_removed", id=f"a{step - 5}")
        driver.send("task_removed", id=f"t{step - 5}")
        driver.cycle(step)
    assert driver.market.ids.slot_count < 2 * (50 + 5 + 5)
    assert driver.engine.sizes().arcs == 10


def test_a_forgotten_integer_id_does_not_keep_its_slot():
    driver = Driver(horizon_ms=10)
    driver.send("task", id="t")
    driver.send("agent_removed", id=7)
    driver.cycle()
    driver.cycle(10)
    driver.send("agent", id="other")
    driver.send("arc", agent=7, task="t", cost=1)
    assert driver.cycle() == {}


def test_arcs_that_wait_long_for_an_end_raise_one_warning():
    driver = Driver()
    driver.add({("cab-1", "t"): 1})
    driver.send("arcs", task="t", costs={"cab1": 1, "only-ever-null": None})
    driver.cycle()
    assert "agent 'cab1'," in driver.engine.waiting_arcs()[0]
    warnings = [driver.engine.cycle(clock).warnings for clock in (59_999, 60_000, 10**6)]
    assert [len(found) for found in warnings] == [0, 1, 0]
    assert "market 'm': arcs are waiting for agent 'cab1'," in warnings[1][0]


@pytest.mark.parametrize("stored", ["journal", "snapshot"])
@pytest.mark.parametrize(
    ("agent", "task"),
    [({"expires_at": 1}, {}), (None, {}), ({}, {"decide_by": 1}), ({"expires_at": 1}, {"decide_by": 1})],
    ids=["expired agent", "absent agent", "expired task", "both expired"],
)
def test_a_forbid_outlasts_the_horizon_until_an_end_is_removed(agent, task, stored):
    driver = Driver(horizon_ms=100)
    if agent is not None:
        driver.send("agent", id="a", skills=["van"], **agent)
    driver.send("task", id="t", **task)
    driver.send("arc", agent="a", task="t", cost=1)
    driver.send("forbid", agent="a", task="t")
    for clock in (0, 1, 200, 400):
        driver.cycle(clock)
    assert driver.engine.sizes().arcs == 1
    if stored == "snapshot":
        driver.take_snapshot()
    before = driver.whole_state()
    driver.restart()
    assert driver.whole_state() == before

    driver.add({("a", "t"): 1})
    assert driver.cycle(401) == {}

    driver.send("agent_removed", id="a")
    driver.cycle(402)
    driver.add({("a", "t"): 1})
    assert driver.cycle(403) == {"t": ("a", "tentative")}


def test_an_end_that_only_a_forbid_has_kept_is_forgotten_once_the_other_is_removed():
    driver = Driver(horizon_ms=100)
    driver.send("task", id="t")
    driver.send("forbid", agent="a", task="t")
    for clock in (0, 200):
        driver.cycle(clock)
    driver.send("task_removed", id="t")
    for clock in (201, 400):
        driver.cycle(clock)
    assert driver.engine.sizes().markets == 0
