import math
import random

import numpy as np
import pytest

from matchstream.schemas import Arc
from matchstream.solver.core import NO_ARC
from tests.solver.oracle import best_gain, gain, weights_of

from .driver import Driver, random_event


def live_graph(driver):
    """The penalties of the tasks that are present, and the arcs between present ends."""
    agents, tasks = driver.engine.agents("m").items, driver.engine.tasks("m").items
    present = {(0, agent.id) for agent in agents} | {(1, task.id) for task in tasks}
    contents = driver.contents()
    costs = {
        (agent.id, task): cost // 10**6
        for agent in agents
        for (task, _), (cost, _) in contents[0, agent.id]["arcs"].items()
        if (1, task) in present and cost < NO_ARC
    }
    return present, {task.id: int(task.penalty) for task in tasks if task.penalty is not None}, costs


def deliver(rng, topics):
    """Interleave the topics at random. Now and then the latest records come again, or a cycle ends."""
    driver, positions = Driver(), [0] * len(topics)
    while unread := [source for source, topic in enumerate(topics) if positions[source] < len(topic)]:
        source = rng.choice(unread)
        for ts, kind, fields in topics[source][positions[source] :][: rng.choice((1, 1, 10))]:
            driver.send(kind, ts, source, **fields)
            positions[source] += 1
        if rng.random() < 0.1:
            positions[source] = max(0, positions[source] - rng.randint(1, 3))
        if rng.random() < 0.3:
            driver.cycle()
    driver.cycle()
    driver.verify()
    return driver


@pytest.mark.parametrize("seed", range(60))
def test_any_interleaving_with_duplicates_ends_at_the_same_graph_and_optimum(seed):
    rng, topics = random.Random(seed), ([], [], [])
    for _ in range(60):
        rng.choice(topics).append((rng.randint(1, (2, 5, 100)[seed % 3]), *random_event(rng, 0, timed=False)))
    drivers = [deliver(rng, topics) for _ in range(4)]
    _, penalties, costs = graph = live_graph(drivers[0])
    weights = weights_of(costs, penalties)
    for driver in drivers:
        assert live_graph(driver) == graph
        assert gain({task: agent for task, (agent, _) in driver.plan.items()}, weights) == best_gain(weights)


def arc_survives(*events):
    driver = Driver()
    for kind, ts, source, fields in events:
        driver.send(kind, ts, source, **fields)
    driver.send("agent", 9, id="a")
    driver.send("task", 9, id="t")
    return bool(driver.cycle())


def arc(ts, source=0, cost=1):
    return "arc", ts, source, {"agent": "a", "task": "t", "cost": cost}


def removal(ts, source=0):
    return "agent_removed", ts, source, {"id": "a"}


def replacement(ts, source=0):
    return "arcs", ts, source, {"task": "t", "costs": {}, "replace": True}


@pytest.mark.parametrize(
    ("events", "survives"),
    [
        pytest.param([arc(1)], True, id="an arc waits for its ends"),
        pytest.param([arc(2), arc(1, cost=None)], True, id="the greatest ts wins"),
        pytest.param([arc(2, cost=None), arc(1)], False, id="a null cost leaves a tombstone"),
        pytest.param([removal(2), arc(1)], False, id="a removal kills a late arc though its end is back"),
        pytest.param([replacement(2), arc(1)], False, id="so does a replacement"),
        pytest.param([arc(3), removal(2)], True, id="a late removal spares newer arcs"),
        pytest.param([removal(1), arc(1)], True, id="in one topic the later event wins: the arc"),
        pytest.param([arc(1), removal(1)], False, id="in one topic the later event wins: the removal"),
        pytest.param(
            [removal(1), arc(1, source=2)], False, id="across topics an arc is earlier than a removal"
        ),
        pytest.param([arc(1.001), removal(1, source=2)], True, id="microseconds count"),
    ],
)
def test_order_of_arcs(events, survives):
    assert arc_survives(*events) == survives


def test_a_number_and_its_text_are_one_id():
    driver = Driver()
    driver.send("agent", id=7)
    driver.send("task", id="7")
    driver.send("arcs", agent="7", costs={7: 1})
    assert driver.cycle() == {"7": ("7", "tentative")}


def test_changes_that_cancel_within_a_cycle_publish_nothing():
    driver = Driver()
    driver.add({("a", "t"): 1, ("b", "t"): 2})
    driver.cycle()
    driver.send("agent_removed", id="a")
    driver.add({("a", "t"): 2})
    assert driver.cycle() == {}
    assert driver.engine.markets()[0].total_cost == 2


@pytest.mark.parametrize("seed", range(6))
def test_a_long_run_of_arc_events_gives_what_rows_of_one_give(seed):
    """Such runs are packed in bulk, unless they hold a new id or a null cost."""
    rng, singles, rows = random.Random(seed), Driver(), Driver()
    for _ in range(2000):
        agent, task, ts, source = (
            rng.randrange(9),
            f"t{rng.randrange(9)}",
            rng.randrange(4) / 1000,
            rng.randrange(3),
        )
        cost = rng.choice((None, 1e18)) if rng.random() < 0.002 else rng.randrange(99)
        singles.send("arc", ts, source, agent=agent, task=task, cost=cost)
        rows.send("arcs", ts, source, agent=agent, costs={task: cost})
        if rng.random() < 0.003:
            for driver in (singles, rows):
                driver.send("agent_removed", ts, source, id=agent)
    for driver in (singles, rows):
        driver.cycle()
    assert (singles.contents(), singles.reasons) == (rows.contents(), rows.reasons)
    assert all(fields["cost"] == 1e18 for (_, fields), _ in singles.last.refused)


@pytest.mark.parametrize("odd_id", ["fits", "too long"])
@pytest.mark.parametrize("ts", [3, np.arange(200) % 7 / 4], ids=["one time", "many times"])
def test_columns_of_arcs_give_what_single_events_give(odd_id, ts):
    rng, singles, columns = random.Random(0), Driver(max_id_length=4), Driver(max_id_length=4)
    agents, tasks = rng.choices([1, "1", 2, "a", odd_id], k=200), rng.choices("stuvw", k=200)
    costs = np.array(rng.choices([1, 2.5, 7, math.inf, math.nan], k=200))
    for line, time in enumerate(np.broadcast_to(ts, 200).tolist()):
        singles.engine.submit(Arc(agent=agents[line], task=tasks[line], cost=costs[line]), "m", time, 1, line)
    columns.engine.submit_arcs(agents, tasks, costs, "m", ts, 1, range(200))
    for driver in (singles, columns):
        driver.cycle()
    assert singles.last.refused
    assert (singles.contents(), singles.last.refused) == (columns.contents(), columns.last.refused)
