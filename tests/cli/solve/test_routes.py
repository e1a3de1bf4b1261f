import csv
import json
import math
import random
from collections import defaultdict
from pathlib import Path

import pytest

CABS = "cab,x,y,capacity\nnear,0,0,4\nfar,310,-400,4\n"
RIDES = "ride,o_x,o_y,d_x,d_y\nann,10,0,100,0\nbob,40,0,60,0\n"


@pytest.fixture
def solve_rides(solve):
    return lambda *options, cabs=CABS, rides=RIDES: solve("--speed", 1, *options, cabs=cabs, rides=rides)


def rows(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.mark.parametrize(("options", "total"), [([], "cost of 100"), (["--maximize"], "score of -100")])
def test_riders_share_the_near_cab_although_the_first_plan_sends_out_the_far_one(solve_rides, options, total):
    assert solve_rides(*options).out.splitlines()[4:] == [
        "agent  stop  kind     task  arrival",
        "near      1  pickup   ann   0:00:10",
        "near      2  pickup   bob   0:00:40",
        "near      3  dropoff  bob   0:01:00",
        "near      4  dropoff  ann   0:01:40",
        "",
        f"2 of 2 tasks are served, at a total {total}.",
        "Agents without a task: far.",
    ]


def test_csv_has_a_row_for_each_stop_in_the_zone_of_the_times(solve_rides):
    rides = "ride,o_x,o_y,d_x,d_y,load\n=1+1,10,0,100,0,1\npiano,1,1,2,2,9\n"
    outcome = solve_rides("--csv", "--now", "2026-03-04T07:00Z", "--zone", "Asia/Tokyo", rides=rides)
    assert outcome.out.splitlines() == [
        "market,task,agent,state,cost,stop,kind,arrival",
        'default,"=""=1+1""",near,committed,100,1,pickup,2026-03-04 16:00:10',
        'default,"=""=1+1""",near,committed,,2,dropoff,2026-03-04 16:01:40',
        "default,piano,,unassigned,,,,",
    ]


def test_an_agent_without_a_capacity_keeps_a_tentative_task(solve_rides):
    cabs = "cab,x,y,capacity,max_tasks\nvan,0,0,1,1\nbike,40,0,,\n"
    outcome = solve_rides("--csv", cabs=cabs)
    assert [(row["task"], row["agent"], row["state"], row["stop"]) for row in rows(outcome.out)] == [
        ("ann", "van", "committed", "1"),
        ("ann", "van", "committed", "2"),
        ("bob", "bike", "tentative", ""),
    ]
    assert "at a total cost of 120." in solve_rides(cabs=cabs).out


def test_it_says_when_max_tasks_leaves_tasks_out(solve_rides):
    rides = "ride,o_x,o_y,d_x,d_y\n" + "".join(f"r{n},1,0,{n},5\n" for n in range(17))
    assert "16 of 17" in (out := solve_rides(rides=rides).out) and "reached their max_tasks" in out
    assert "max_tasks" not in solve_rides().out


def test_a_task_has_the_margins_and_the_alternatives_of_the_round_in_which_it_joined(solve_rides):
    found = json.loads(solve_rides("--explain-task", "ann", "--margins", "margins.csv").out)
    assert (found["partner"], found["cost"], found["insertion"]["added_travel"]) == ("near", 100, 100)
    assert [(other["partner"], other["cost"]) for other in found["alternatives"]] == [("far", 590)]
    ann, _ = rows(Path("margins.csv").read_text())
    swapped = 590 + 60 - (math.hypot(270, 400) + 20)
    assert (ann["state"], ann["low"], float(ann["high"])) == ("committed", "", pytest.approx(swapped))
    assert sorted(json.loads(solve_rides("--explain-agent", "near").out)["partners"]) == ["ann", "bob"]


def test_every_route_can_be_driven_and_the_costs_add_up_to_the_driving(solve_rides):
    rng = random.Random(1)
    starts = {f"c{n}": (rng.randrange(1000), rng.randrange(1000)) for n in range(12)}
    trips = {f"r{n}": [rng.randrange(1000) for _ in range(4)] for n in range(96)}
    cabs = "id,x,y,capacity\n" + "".join(f"{name},{x},{y},2\n" for name, (x, y) in starts.items())
    rides = "Ride ID;Pickup X;Pickup Y;Drop-off X;Drop-off Y\n"
    rides += "".join(";".join(map(str, (name, *trip))) + "\n" for name, trip in trips.items())
    plan = rows(solve_rides("--csv", cabs=cabs, rides=rides).out)

    places, driven, aboard = dict(starts), defaultdict(float), defaultdict(set)
    for row in plan:
        cab, is_dropoff = row["agent"], row["kind"] == "dropoff"
        place = trips[row["task"]][2 * is_dropoff :][:2]
        driven[cab] += math.dist(places[cab], place)
        places[cab] = place
        assert (row["task"] in aboard[cab]) == is_dropoff
        aboard[cab] ^= {row["task"]}
        hours, minutes, seconds = map(int, row["arrival"].split(":"))
        assert len(aboard[cab]) <= 2 and abs(3600 * hours + 60 * minutes + seconds - driven[cab]) < 0.51
    assert len(plan) == 2 * len(trips)
    assert sum(float(row["cost"] or 0) for row in plan) == pytest.approx(sum(driven.values()))
