import random

import pytest

from tests.solver.oracle import best_gain, gain, random_costs, weights_of

from .driver import Driver


def finish_idle_work(driver):
    while driver.engine.idle():
        pass


def crossed():
    """Raising a diagonal cost past 10 breaks the plan."""
    driver = Driver(background_intervals=True)
    driver.add({("a", "s"): 0, ("a", "t"): 5, ("b", "s"): 5, ("b", "t"): 0})
    driver.cycle()
    finish_idle_work(driver)
    return driver


@pytest.mark.parametrize(("background", "searches"), [(True, False), (False, True)])
def test_a_change_inside_its_interval_skips_the_repair(background, searches):
    driver = Driver(background_intervals=background)
    driver.add({(f"a{i}", f"t{j}"): 0 if i == j else 1 for i in range(6) for j in (i, (i + 1) % 6)})
    driver.cycle()
    finish_idle_work(driver)
    driver.send("arc", agent="a0", task="t0", cost=5)
    assert driver.cycle() == {}
    assert (driver.last.work.searches > 0, driver.engine.markets()[0].total_cost) == (searches, 5)


@pytest.mark.parametrize("between", ["nothing", "a cycle", "a cycle and idle time"])
def test_two_changes_that_each_fit_their_interval_can_still_change_the_plan(between):
    driver = crossed()
    driver.send("arc", agent="a", task="s", cost=6)
    if between != "nothing":
        assert driver.cycle() == {}
    if "idle" in between:
        finish_idle_work(driver)
    driver.send("arc", agent="b", task="t", cost=6)
    assert driver.cycle() == {"s": ("b", "tentative"), "t": ("a", "tentative")}


def test_potentials_left_infeasible_by_a_waved_change_are_repaired_before_the_next_search():
    driver = crossed()
    driver.send("arc", agent="a", task="s", cost=9)
    driver.cycle()
    driver.add({("c", "t"): 3})
    assert driver.cycle() == {"s": ("b", "tentative"), "t": ("c", "tentative")}
    driver.verify()


@pytest.mark.parametrize("seed", range(25))
def test_any_run_of_small_changes_stays_exact(seed):
    rng = random.Random(seed)
    costs = random_costs(rng, rng.randint(3, 9), rng.randint(3, 9), 0.6)
    sign, switch_cost = rng.choice((1, -1)), rng.choice((0, 0, 5))
    driver = Driver(background_intervals=True, maximize=sign < 0, switch_cost=switch_cost)
    driver.add(costs)
    pairs, waved = list(costs), 0
    for _ in range(150):
        before = {int(task): int(agent) for task, (agent, _) in driver.plan.items()}
        for pair in rng.choices(pairs, k=rng.randint(1, 3)):
            costs[pair] = None if rng.random() < 0.02 else (costs[pair] or 50) + rng.randint(-9, 9)
            driver.send("arc", agent=pair[0], task=pair[1], cost=costs[pair])
        driver.cycle()
        waved += driver.market.store.tally["dirty"] > 0
        weights = weights_of({pair: cost for pair, cost in costs.items() if cost is not None}, sign=sign)
        weights = {(a, t): weight + switch_cost * (before.get(t) == a) for (a, t), weight in weights.items()}
        assert gain(
            {int(task): int(agent) for task, (agent, _) in driver.plan.items()}, weights
        ) == best_gain(weights)
        for _ in range(rng.choice((0, 1, 2))):
            driver.engine.idle()
    assert waved > 0
