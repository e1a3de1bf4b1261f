"""Holds one diff's plan against the optimum that SciPy finds on the complete graph."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

TICKS = 1_000_000  # In a unit of cost, at the default resolution.
MUST_SERVE = 10**7  # Above any sum of costs in the load, so it ranks plans as an absent penalty does.


def check_optimal(model, diff, before, after):
    """`before` and `after` map tasks to agents. The model has the diff's input, but not yet its deadlines."""
    room, tasks = model.room(diff["ts"]), model.open_tasks()
    costs, estimated = model.costs(list(room), tasks, diff["ts"])
    rows, columns = ({name: at for at, name in enumerate(names)} for names in (room, tasks))

    def cells(plan):
        return {t: (rows[a], columns[t]) for t, a in plan.items() if a in rows and t in columns}

    chosen = cells(after)
    assert chosen.keys() == after.keys() - model.committed.keys(), "a pair has an end that is not open"
    assert all(np.isfinite(costs[cell]) for cell in chosen.values()), "a pair is not allowed"
    held = np.bincount([row for row, _ in chosen.values()], minlength=len(room))
    assert all(held <= list(room.values())), "an agent holds too many tasks"

    gains = np.array([model.tasks[task].get("penalty") or MUST_SERVE for task in tasks]) - costs
    for cell in cells(before).values():
        gains[cell] += model.settings.get("switch_cost", 0)
    gains = np.rint(gains * TICKS)
    shortfall = _best_gain(gains, list(room.values())) - sum(int(gains[cell]) for cell in chosen.values())
    # Another formula for a distance can round to the next tick, in each pair of either plan.
    allowance = 2 * len(tasks) if estimated.any() else 0
    assert shortfall <= allowance, f"the plan is not optimal, by {shortfall / TICKS}"

    for change in diff["changes"]:
        if cell := chosen.get(change["task"]):
            assert change["cost"] == pytest.approx(costs[cell], abs=2 / TICKS), f"wrong cost in {change}"
            assert change.get("estimated", False) == estimated[cell], f"wrong `estimated` in {change}"


def _best_gain(gains, room):
    """An agent has one row for each task that it can hold, and a pair that gains nothing stands for none."""
    gains = np.maximum(gains, 0).repeat(room, axis=0)
    return sum(map(int, gains[linear_sum_assignment(gains, maximize=True)]))
