"""What a restarted dispatcher reads to reconcile: agents, tasks and settings."""

import pytest

from matchstream.schemas import Agent, Arc, Commit, Market, Task, TaskRemoved

from .harness import LATER, START, TIMED, graph, located

NOT_ESTIMATED = {"estimated": False, "travel": None, "start": None}


@pytest.fixture
def one_of_each_state(worker):
    worker.feed(
        *graph({"tentative": {"tentative": 2}, "committed": {"committed": 3}}),
        Agent(id="tentative", available_at=START, expires_at=LATER),
        Task(id="tentative", penalty=7.5, decide_by=LATER),
        Commit(agent="committed", task="committed"),
        *(Agent(id="unassigned"), Task(id="unassigned")),
        *(Agent(id="expired", expires_at=START), Task(id="expired", decide_by=START)),
        Arc(agent="never added", task="never added", cost=1),
    )


@pytest.mark.usefixtures("one_of_each_state")
async def test_agents_and_tasks_come_with_their_attributes(get):
    partners = [{"id": "tentative", "cost": 2, "state": "tentative", **NOT_ESTIMATED}]
    agent_timing = {"finish_by": None, "speed_factor": 1, "capacity": None, "route": []}
    task_timing = {"ready_at": None, "arrive_by": None, "duration": 0, "delay_cost": 0, "just_in_time": False}
    task_timing |= {"deliver_by": None, "dropoff_duration": 0, "load": 1}
    row = {"id": "tentative", "state": "tentative", "partners": partners, "location": None}
    page = {"market": "default", "seq": 1, "next_cursor": None}

    assert await get("/api/agents", state="tentative") == page | {
        "agents": [
            row | {"available_at": START, "expires_at": LATER, "max_tasks": 1, "skills": []} | agent_timing
        ]
    }
    assert await get("/api/tasks", state="tentative") == page | {
        "tasks": [row | {"penalty": 7.5, "decide_by": LATER, "requires": []} | task_timing]
    }


@pytest.mark.usefixtures("one_of_each_state")
@pytest.mark.parametrize("members", ["agents", "tasks"])
async def test_a_list_is_filtered_by_state(get, members):
    states = ["committed", "expired", "tentative", "unassigned"]

    assert sorted(row["id"] for row in (await get(f"/api/{members}"))[members]) == states
    for state in states:
        rows = (await get(f"/api/{members}", state=state))[members]
        assert [(row["id"], row["state"]) for row in rows] == [(state, state)]


async def test_paging_gives_every_lasting_task_of_a_state_once_while_the_market_changes(worker, get):
    waiting = [f"waiting-{number}" for number in range(25)]
    for name in waiting:
        worker.feed(Task(id=name), *graph({f"agent-{name}": {f"served-{name}": 1}}))

    pages = [await get("/api/tasks", state="unassigned", limit=10)]
    worker.feed(TaskRemoved(id=pages[0]["tasks"][0]["id"]))
    while (cursor := pages[-1]["next_cursor"]) is not None:
        pages.append(await get("/api/tasks", state="unassigned", limit=10, cursor=cursor))

    assert [len(page["tasks"]) for page in pages] == [10, 10, 5]
    assert {task["id"] for page in pages for task in page["tasks"]} == set(waiting)


async def test_locations_skills_and_several_partners_are_listed(worker, get):
    worker.feed(
        *located("agent", "van", lat=40.75, lon=-73.98, extra=30),
        *located("task", "near", lat=40.75, lon=-73.98),
        Agent(id="van", max_tasks=3, skills=["cold"]),
        Task(id="near", requires=["cold"]),
        Task(id="agreed"),
        Commit(agent="van", task="agreed"),
    )

    [van] = (await get("/api/agents"))["agents"]
    [near] = (await get("/api/tasks", state="tentative"))["tasks"]

    assert (van["state"], van["max_tasks"], van["skills"], near["requires"]) == (
        "committed",
        3,
        ["cold"],
        ["cold"],
    )
    no_dropoff = {f"dropoff_{axis}": None for axis in ("lat", "lon", "x", "y")}
    assert van["location"] == {"lat": 40.75, "lon": -73.98, "x": None, "y": None, "extra": 30} | no_dropoff
    now = worker.clock
    assert sorted(van["partners"], key=lambda partner: partner["id"]) == [
        {"id": "agreed", "cost": None, "state": "committed", **NOT_ESTIMATED},
        {"id": "near", "cost": 30, "state": "tentative", "estimated": True, "travel": 0, "start": now},
    ]


async def test_times_are_listed_and_explained_with_the_rules_that_bar(worker, get):
    worker.feed(*TIMED)

    [bike] = (await get("/api/agents", state="tentative"))["agents"]
    [meal] = (await get("/api/tasks"))["tasks"]
    explanation = await get("/api/explanation", task="meal")

    assert (bike["speed_factor"], bike["finish_by"]) == (0.5, LATER)
    timing = [meal[field] for field in ("ready_at", "arrive_by", "duration", "delay_cost", "just_in_time")]
    assert timing == [START + 600_000, LATER, 300, 2, True]
    for trip in (*bike["partners"], *meal["partners"], explanation):
        assert (trip["travel"], trip["start"]) == (200, START + 600_000)
    assert explanation["barred"] == [
        {"partner": "leaving", "rule": "finish_by", "whose": None},
        {"partner": "warm", "rule": "skills", "whose": None},
    ]


async def test_a_trip_in_a_quiet_market_starts_from_now(worker, get):
    worker.feed(*located("agent", "cab", x=0, y=0), *located("task", "ride", x=20, y=0))
    worker.clock += 180_000

    [cab], [ride] = (await get("/api/agents"))["agents"], (await get("/api/tasks"))["tasks"]
    [on_the_page] = (await get("/page/market", id="ride"))["explanations"]

    for trip in (
        *cab["partners"],
        *ride["partners"],
        await get("/api/explanation", task="ride"),
        on_the_page,
    ):
        assert trip["start"] == worker.clock + 20_000


async def test_a_markets_own_settings_are_shown_even_while_it_is_empty(worker, get):
    worker.feed(Market(reach=3000, switch_cost=5, time_step=60))

    assert await get("/api/settings") == {
        "market": "default",
        "reach": 3000,
        "speed": 1,
        "switch_cost": 5,
        "time_step": 60,
        "network": None,
    }


async def test_a_market_without_settings_of_its_own_has_the_workers(worker, get):
    worker.feed(Agent(id="a"), market="nyc")

    assert await get("/api/settings", market="nyc") == {
        "market": "nyc",
        "reach": "Infinity",
        "speed": 1,
        "switch_cost": 0,
        "time_step": 5,
        "network": None,
    }


async def test_the_page_is_given_the_fields_that_differ_from_their_defaults(worker, get):
    worker.feed(*TIMED)

    [member] = (await get("/page/market", side="agent", id="bike"))["explanations"]

    assert member["fields"] == [
        {"name": "skills", "form": "skills", "value": ["cold"]},
        {"name": "speed_factor", "form": "number", "value": 0.5},
        {"name": "finish_by", "form": "time", "value": LATER},
    ]
