from matchstream.schemas import Cause, Change, Region

from .driver import Driver


def test_a_new_task_sets_off_a_chain_that_is_one_region():
    driver = Driver()
    driver.add({("a1", "t1"): 2, ("a2", "t1"): 3.5, ("far", "away"): 7})
    driver.cycle()
    driver.send("task", id="t2")
    driver.send("arcs", task="t2", costs={"a1": 1})
    driver.cycle(1000.5)
    (diff,) = driver.last.diffs
    assert diff.changes == [
        Change("t2", "a1", None, 1, "tentative", 0),
        Change("t1", "a2", "a1", 3.5, "tentative", 0),
    ]
    assert diff.regions == [Region(0, ["a1", "a2"], ["t2", "t1"], Cause([], ["t2"]))]
    assert (diff.seq, diff.ts, diff.total_cost, diff.assigned, diff.unassigned) == (2, 1000.5, 11.5, 3, 0)
    assert (diff.stats.events, diff.stats.arcs, diff.stats.searches) == (2, 1, 1)


def test_a_swap_lists_each_agent_once():
    driver = Driver()
    driver.add({("a", "s"): 1, ("a", "t"): 5, ("b", "s"): 5, ("b", "t"): 1})
    driver.cycle()
    driver.send("arcs", agent="a", costs={"s": 99})
    driver.cycle()
    (region,) = driver.last.diffs[0].regions
    assert (sorted(region.agents), sorted(region.tasks), region.cause) == (
        ["a", "b"],
        ["s", "t"],
        Cause(["a"], []),
    )


def test_a_task_that_loses_its_agent_is_unassigned_or_removed():
    driver = Driver()
    driver.add({("a", "s"): 1, ("b", "t"): 1})
    driver.cycle()
    driver.send("agent_removed", id="a")
    driver.send("task_removed", id="t")
    assert driver.cycle() == {"s": (None, "unassigned"), "t": (None, "removed")}
    assert len(driver.last.diffs[0].regions) == 2


def test_scores_are_maximised_and_penalties_still_count_against():
    driver = Driver(maximize=True)
    driver.add({("a", "s"): 1, ("b", "s"): 4, ("c", "t"): -3, ("d", "u"): -3})
    driver.send("task", id="t", penalty=2)
    driver.send("task", id="u", penalty=4)
    assert driver.cycle() == {"s": ("b", "tentative"), "u": ("d", "tentative")}
    assert driver.last.diffs[0].total_cost == 1


def test_a_resync_publishes_the_whole_plan_and_the_cycles_changes():
    driver = Driver()
    driver.add({("a", "s"): 1, ("b", "t"): 1})
    driver.cycle()
    driver.send("task_removed", id="t")
    driver.send("resync")
    assert driver.cycle() == {"s": ("a", "tentative"), "t": (None, "removed")}
    assert driver.last.diffs[0].full
    assert all(region.cause.tasks for region in driver.last.diffs[0].regions)


def test_a_resync_of_an_unknown_market_is_answered():
    driver = Driver()
    for _ in range(2):
        driver.send("resync")
        driver.cycle()
        driver.restart()
    assert [(diff.seq, diff.full, diff.changes) for diff in driver.last.diffs] == [(2, True, [])]


def test_markets_are_independent():
    driver = Driver()
    driver.add({("a", "t"): 1})
    driver.send("agent_removed", 5, market="other", id="a")
    assert driver.cycle() == {"t": ("a", "tentative")}
    assert [diff.market for diff in driver.last.diffs] == ["m"]


def test_a_full_diff_marks_the_pairs_that_it_only_lists_again():
    driver = Driver()
    driver.add({("a", "old"): 1, ("b", "new"): 1, ("c", "open"): 1})
    driver.send("commit", agent="a", task="old")
    driver.cycle()
    driver.send("commit", agent="b", task="new")
    driver.send("resync")
    driver.cycle()
    unchanged = {change.task: change.unchanged for change in driver.last.diffs[0].changes}
    assert unchanged == {"old": True, "new": False, "open": True}


def test_a_sync_is_answered_by_a_diff_even_if_nothing_changed():
    driver = Driver()
    driver.add({("a", "t"): 1})
    driver.cycle()
    driver.restart()
    driver.send("sync")
    driver.cycle()
    assert [(diff.seq, diff.full, diff.changes, diff.assigned) for diff in driver.last.diffs] == [
        (2, False, [], 1)
    ]
