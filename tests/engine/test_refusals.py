import math

import pytest

from .driver import Driver


@pytest.mark.parametrize(
    ("cost", "words"),
    [(math.nan, "cost is NaN"), (1e18, "cost 1e+18"), (-math.inf, "cost -inf"), (-2e11, "cost -2e+11")],
)
def test_a_bad_cost_costs_its_whole_event_and_no_other(cost, words):
    driver = Driver()
    driver.add({("a", "s"): 1})
    driver.send("arcs", agent="a", costs={"s": None, "t": cost, "u": cost}, replace=True)
    driver.add({("b", "t"): 2})
    assert driver.cycle() == {"s": ("a", "tentative"), "t": ("b", "tentative")}
    (reason,) = driver.reasons
    assert words in reason
    assert "send null" in reason
    assert driver.last.refused[0][0][0] == "arcs"


@pytest.mark.parametrize("maximize", [False, True])
def test_the_worst_infinity_removes_an_arc(maximize):
    driver = Driver(maximize=maximize)
    driver.add({("a", "t"): 1})
    driver.send("arc", agent="a", task="t", cost=-math.inf if maximize else math.inf)
    assert (driver.cycle(), driver.reasons) == ({}, [])


@pytest.mark.parametrize("penalty", [math.nan, math.inf, 1e18])
def test_a_bad_penalty_is_refused(penalty):
    driver = Driver()
    driver.send("task", id="t", penalty=penalty)
    driver.cycle()
    assert driver.reasons[0].startswith("penalty")
    assert driver.engine.sizes().tasks == 0


def test_costs_that_round_to_zero_warn_once():
    driver, warnings = Driver(), []
    for _ in range(2):
        driver.add({("a", "t"): 1e-9})
        driver.cycle()
        warnings += driver.last.warnings
    assert len(warnings) == 1
    assert "--resolution" in warnings[0]


@pytest.mark.parametrize(
    ("limit", "kind", "fields", "flag"),
    [
        ({"max_id_length": 3}, "arcs", {"agent": "a", "costs": {"t": 9, "long": 1}}, "--max-id-length"),
        ({"max_id_length": 3}, "agent", {"id": "a", "market": "long"}, "--max-id-length"),
        ({"max_ids": 2}, "arcs", {"agent": "a", "costs": {"t": 9, "u": 1}}, "--max-ids"),
        ({"max_arcs": 1}, "arcs", {"agent": "a", "costs": {"t": 9, "u": 1}}, "--max-arcs"),
        ({"max_markets": 1}, "agent", {"id": "a", "market": "other"}, "--max-markets"),
    ],
)
def test_past_a_limit_an_event_is_refused_and_updates_go_on(limit, kind, fields, flag):
    driver = Driver(**limit)
    driver.add({("a", "t"): 1})
    driver.send(kind, **fields)
    driver.cycle()
    ((_, refusal),) = driver.last.refused
    assert (refusal.code, flag in refusal.reason, driver.last.diffs[0].total_cost) == ("limit", True, 1)
    driver.send("arc", agent="a", task="t", cost=2)
    driver.cycle()
    assert (driver.reasons, driver.engine.markets()[0].total_cost) == ([], 2)


def test_emptied_markets_cannot_pile_up_without_limit():
    driver, refused = Driver(max_markets=1), []
    for number in [*range(12), 0]:
        driver.send("resync", market=f"market-{number}")
        driver.cycle()
        refused.append(bool(driver.reasons))
    assert refused == 10 * [False] + [True, True, False]


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("arcs", {"agent": "a", "costs": dict.fromkeys(range(200), 1)}),
        ("arcs", {"agent": "a", "costs": dict.fromkeys(range(90), 1), "replace": True}),
        ("arcs", {"agent": "new", "costs": dict.fromkeys(range(20), math.nan)}),
        ("arcs", {"agent": "new", "costs": dict.fromkeys([*range(20), 999 * "x"], 1)}),
        ("commit", {"agent": "new", "task": "newer"}),
    ],
    ids=["too many ids", "too many arcs", "a bad cost", "a long id", "a conflict"],
)
def test_a_refused_event_keeps_no_id_even_within_its_cycle(kind, fields):
    refused, plain = (Driver(max_ids=100, max_arcs=50) for _ in range(2))
    for driver in (refused, plain):
        driver.add({("a", "t"): 1})
        if driver is refused:
            driver.send(kind, **fields)
        for number in range(98):
            driver.send("agent", id=number)
        driver.cycle()
    assert (len(refused.reasons), plain.reasons) == (1, [])
    assert refused.whole_state() == plain.whole_state()


def test_a_refused_event_takes_no_room_from_another_market():
    driver = Driver(max_markets=1)
    driver.send("commit", market="other", agent="a", task="t")
    driver.add({("a", "t"): 1})
    assert driver.cycle() == {"t": ("a", "tentative")}


def test_a_replacement_frees_room_only_for_the_arcs_that_it_kills():
    driver, outcomes = Driver(max_arcs=20), []
    for ts, first, replace in ((100, 0, False), (50, 20, True), (200, 40, True)):
        driver.send("arcs", ts, agent="a", costs=dict.fromkeys(range(first, first + 20), 1), replace=replace)
        driver.cycle()
        outcomes.append((len(driver.reasons), driver.engine.sizes().arcs))
    assert outcomes == [(0, 20), (1, 20), (0, 20)]


@pytest.mark.parametrize(("cost", "warns"), [(1e11, True), (1e9, False)])
def test_costs_that_could_outweigh_a_task_warn(cost, warns):
    """Serving the first task would move each of the others to a dear agent."""
    driver = Driver()
    driver.add({(f"a{n}", f"t{n}"): cost for n in range(30)} | {(f"a{n}", f"t{n + 1}"): 0 for n in range(29)})
    driver.cycle()
    assert driver.engine.sizes().unassigned == warns
    warnings = " ".join(driver.last.warnings)
    assert ("may be left out" in warnings, "may stand for a finite one" in warnings) == (warns, warns)


def test_limits_too_large_for_a_machine_word_limit_nothing():
    driver = Driver(max_arcs=10**30, max_ids=10**30)
    driver.add({("a", "t"): 1})

    assert driver.cycle() == {"t": ("a", "tentative")}
