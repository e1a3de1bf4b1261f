"""A network on which the best plan is not the one that straight lines give."""

from tests.kafka.rig import agent, task

# The agent `near` is 10 from the task, but has to drive round by way of `far`.
CSV = "from_x,from_y,to_x,to_y,seconds\n10,0,500,0,60\n500,0,0,0,40\n0,0,10,0,5\n"


def assert_plans_by_road(rig):
    rig.send(
        [
            *(agent("near"), agent("far"), task("t")),
            {"type": "location", "agent": "near", "x": 10, "y": 0},
            {"type": "location", "agent": "far", "x": 500, "y": 0},
            {"type": "location", "task": "t", "x": 0, "y": 0},
        ]
    )
    plan = rig.settle()["m"]
    assert (plan.agents, plan.diffs[-1]["total_cost"]) == ({"t": "far"}, 40)
