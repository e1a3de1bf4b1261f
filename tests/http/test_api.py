import pytest

from matchstream.schemas import Agent, Arc, Commit, TaskRemoved
from matchstream.worker.http import _engines

from .harness import CROSSED, graph, located

AWKWARD_NAMES = ["a/b", "..", "50% + x&y=z#?", " two  spaces ", "Zürich 東京 🚕", "line\nbreak", "<b>x</b>"]


def diagonal(size):
    return graph({f"a{number}": {f"t{number}": number} for number in range(size)})


async def test_a_market_is_listed_with_its_sizes_and_partition(worker, get):
    worker.feed(*graph(CROSSED), market="nyc")

    assert await get("/api/markets") == {
        "markets": [
            {"market": "nyc", "seq": 1, "agents": 3, "tasks": 2, "arcs": 5, "assigned": 2, "unassigned": 0}
            | {"total_cost": 11, "partition": worker.partition_of("nyc")}
        ],
        "next_after": None,
        "unavailable_partitions": [],
        "held": [],
    }


async def test_markets_are_paged_by_name_across_partitions(worker, get):
    names = [f"city-{number:02}" for number in range(12)]
    for name in [*reversed(names), "depot"]:
        worker.feed(*diagonal(1), market=name)

    pages = [await get("/api/markets", contains="CITY", limit=4)]
    while after := pages[-1]["next_after"]:
        pages.append(await get("/api/markets", contains="CITY", limit=4, after=after))

    assert [[row["market"] for row in page["markets"]] for page in pages] == [
        names[:4],
        names[4:8],
        names[8:],
    ]


async def test_a_partition_missing_from_the_list_is_named(worker, get):
    worker.feed(*diagonal(1))
    worker.trouble[worker.partition_of("default")] = ("restoring", None)

    answer = await get("/api/markets")

    assert answer["markets"] == []
    assert answer["unavailable_partitions"] == [worker.partition_of("default")]


async def test_the_plan_comes_with_its_seq(worker, get):
    worker.feed(*graph(CROSSED))
    worker.feed(Commit(agent="a1", task="t2"))

    plan = await get("/api/plan")

    assert (plan["market"], plan["seq"], plan["next_cursor"]) == ("default", 2, None)
    assert sorted(plan["pairs"], key=lambda pair: pair["task"]) == [
        {"task": "t1", "agent": "a2", "cost": 1, "state": "tentative"},
        {"task": "t2", "agent": "a1", "cost": 10, "state": "committed"},
    ]


async def test_paging_gives_every_lasting_pair_once_while_the_plan_changes(worker, get):
    worker.feed(*diagonal(25))

    pages = [await get("/api/plan", limit=10)]
    worker.feed(TaskRemoved(id=pages[0]["pairs"][0]["task"]))
    while (cursor := pages[-1]["next_cursor"]) is not None:
        pages.append(await get("/api/plan", limit=10, cursor=cursor))

    assert [(page["seq"], len(page["pairs"])) for page in pages] == [(1, 10), (2, 10), (2, 5)]
    assert {pair["task"] for page in pages for pair in page["pairs"]} == {f"t{n}" for n in range(25)}


async def test_an_explanation_prices_the_alternatives(worker, get):
    worker.feed(*graph(CROSSED))

    answer = await get("/api/explanation", task="t1")

    assert {key: answer[key] for key in ("market", "seq", "task", "state", "partner", "cost", "reason")} == {
        "market": "default",
        "seq": 1,
        "task": "t1",
        "state": "tentative",
        "partner": "a2",
        "cost": 1,
        "reason": None,
    }
    assert answer["alternatives"] == [
        {"partner": "a3", "cost": 4, "added": 3, "estimated": False},
        {"partner": "a1", "cost": 1, "added": 10, "estimated": False},
    ]
    assert len((await get("/api/explanation", task="t1", limit=1))["alternatives"]) == 1


async def test_an_explanation_names_every_partner_and_marks_estimates(worker, get):
    worker.feed(
        *located("agent", "van", x=0, y=0),
        *located("task", "near", x=3, y=4),
        *graph({"van": {"far": 20}, "bike": {"near": 7}}),
        Agent(id="van", max_tasks=2),
    )

    van, near, bike = [
        await get("/api/explanation", **end)
        for end in ({"agent": "van"}, {"task": "near"}, {"agent": "bike"})
    ]

    assert sorted(van["partners"]) == ["far", "near"]
    assert (near["partners"], near["cost"], near["estimated"]) == (["van"], 5, True)
    assert (bike["partners"], bike["alternatives"]) == (
        [],
        [{"partner": "near", "cost": 7, "added": 2, "estimated": False}],
    )


async def test_an_unassigned_task_is_told_why(worker, get):
    worker.feed(*graph({"a1": {"t1": 5}}, penalty=2))

    answer = await get("/api/explanation", task="t1")

    assert (answer["state"], answer["partner"]) == ("unassigned", None)
    assert "penalty" in answer["reason"]


async def test_infinities_are_valid_json(worker, get):
    worker.feed(*graph({"a1": {"t1": 1, "t2": 1}, "a2": {"t1": 1}}))

    answer = await get("/api/explanation", agent="a1")

    assert answer["alternatives"] == [{"partner": "t1", "cost": 1, "added": "Infinity", "estimated": False}]


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "🚕" * 128], ids=range(len(AWKWARD_NAMES) + 1))
async def test_any_text_serves_as_a_market_and_an_id(worker, get, name):
    worker.feed(*graph({name: {name: 1}}), market=name)

    assert (await get("/api/markets", contains=name))["markets"][0]["market"] == name
    assert (await get("/api/plan", market=name))["pairs"][0]["agent"] == name
    assert (await get("/api/tasks", market=name))["tasks"][0]["id"] == name
    assert (await get("/api/explanation", market=name, agent=name))["partner"] == name


@pytest.mark.parametrize(
    ("path", "parameters", "status", "message"),
    [
        ("/api/plan", {"market": "atlantis"}, 404, "no market 'atlantis'"),
        ("/api/plan", {"Market": "nyc"}, 400, "Unknown parameter 'Market'. This route takes market,"),
        ("/api/plan", {"limit": "0"}, 400, "limit must be a whole number from 1 to 10000, not '0'"),
        ("/api/plan", {"cursor": "-1"}, 400, "cursor must be a whole number"),
        ("/api/plan", {"cursor": "9" * 5000}, 400, "cursor must be a whole number"),
        ("/api/agents", {"market": "atlantis"}, 404, "no market 'atlantis'"),
        ("/api/settings", {"market": "atlantis"}, 404, "no market 'atlantis'"),
        (
            "/api/tasks",
            {"state": "open"},
            400,
            "one of unassigned, tentative, committed, expired, not 'open'",
        ),
        ("/api/tasks", {"limit": "10001"}, 400, "limit must be a whole number from 1 to 10000"),
        ("/api/markets", {"limit": "ten"}, 400, "not 'ten'"),
        ("/api/explanation", {"market": "atlantis", "task": "t1"}, 404, "no market 'atlantis'"),
        ("/api/explanation", {}, 400, "either agent=ID or task=ID"),
        ("/api/explanation", {"agent": "a1", "task": "t1"}, 400, "either agent=ID or task=ID"),
        ("/api/explanation", {"agent": "t1"}, 404, "no agent 't1' in market 'default'"),
    ],
)
async def test_a_bad_question_is_told_what_is_wrong(worker, get, path, parameters, status, message):
    worker.feed(*graph(CROSSED))
    assert message in (await get(path, status, **parameters))["error"]


async def test_a_cursor_past_the_end_gives_an_empty_page(worker, get):
    worker.feed(*graph(CROSSED))
    page = await get("/api/plan", cursor=2**31 - 1)
    assert (page["pairs"], page["next_cursor"]) == ([], None)


async def test_a_market_that_cannot_be_read_here_is_not_reported_as_unknown(worker, get):
    home = worker.partition_of("default")

    worker.trouble[home] = ("restoring", None)
    assert f"partition {home} is restoring" in (await get("/api/plan", 503))["error"]

    del worker.engines[home]
    assert f"partition, {home}, is not on this worker" in (await get("/api/plan", 421))["error"]

    worker.connected = False
    assert "not reached Kafka" in (await get("/api/plan", 503))["error"]


async def test_a_stalled_commit_does_not_hang_the_caller(worker, get, monkeypatch):
    monkeypatch.setattr(_engines, "PATIENCE_SECONDS", 0.01)
    worker.feed(Arc(agent="a", task="t", cost=1))

    async with worker.committing:
        assert "busy" in (await get("/api/plan", 503))["error"]
