"""Routes and insertions, as JSON and on the live page."""

import pytest

from matchstream.schemas import Agent, Commit, Location, PickedUp, Task
from tests.support import eventually

from .harness import START, located, search, shows
from .test_map import FIND_COLOUR, open_map, spot
from .test_streets import IS_PAINTED

NOTE_NUMBERS = """{
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.numbers = {};
    CanvasRenderingContext2D.prototype.fillText = function (text, left, top) {
        numbers[text] = [left, top];
        fillText.call(this, text, left, top);
    };
}"""


def ride(name, pickup, dropoff, **fields):
    (x, y), (dropoff_x, dropoff_y) = pickup, dropoff
    return Task(name, **fields), Location(task=name, x=x, y=y, dropoff_x=dropoff_x, dropoff_y=dropoff_y)


@pytest.fixture
def shared(worker):
    """Ann rides east. Bob would take the cab north of her way, which delays her by 40 seconds."""
    cab = Agent("cab", capacity=2), Location(agent="cab", x=0, y=0)
    worker.feed(*cab, *ride("ann", (30, 0), (120, 0)), Commit("cab", "ann"))
    worker.feed(*ride("bob", (60, 40), (90, 40)))


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize("quiet_ms", [3000, 180_000])
async def test_a_route_and_an_insertion_are_timed_from_now(worker, get, quiet_ms):
    now = worker.clock = worker.clock + quiet_ms
    [cab], [_, bob] = (await get("/api/agents"))["agents"], (await get("/api/tasks"))["tasks"]
    of_bob, of_ann = await get("/api/explanation", task="bob"), await get("/api/explanation", task="ann")

    assert cab["route"] == [
        {"task": "ann", "kind": "pickup", "arrival": now + 30_000},
        {"task": "ann", "kind": "dropoff", "arrival": now + 120_000},
    ]
    assert of_bob["insertion"] == {
        "pickup": now + 80_000,
        "dropoff": now + 110_000,
        "added_travel": 40,
        "delays": [{"task": "ann", "kind": "dropoff", "seconds": 40}],
    }
    assert (await get("/api/explanation", agent="cab"))["insertion"] == of_bob["insertion"]
    assert of_ann["insertion"] == {
        "pickup": now + 30_000,
        "dropoff": now + 120_000,
        "added_travel": None,
        "delays": [],
    }
    assert {trip["start"] for trip in (of_bob, *bob["partners"], cab["partners"][1])} == {now + 80_000}


@pytest.mark.usefixtures("shared")
async def test_a_bar_names_its_limit_and_whose_it_is(worker, get):
    worker.feed(Task("ann", deliver_by=START + 130_000), Task("bob", arrive_by=START + 90_000))
    barred = (await get("/api/explanation", task="bob"))["barred"]
    assert barred == [{"partner": "cab", "rule": "deliver_by", "whose": "ann"}]

    worker.feed(Task("ann"), Task("bob", load=3))
    barred = (await get("/api/explanation", agent="cab"))["barred"]
    assert barred == [{"partner": "bob", "rule": "capacity", "whose": "cab"}]


async def test_the_map_gets_stops_longitude_first_with_their_kind_of_coordinates(worker, get):
    worker.feed(
        *(Agent("cab", capacity=2), Location(agent="cab", lat=60, lon=10)),
        *(Task("ann"), Location(task="ann", lat=61, lon=11, dropoff_lat=62, dropoff_lon=12)),
        *located("task", "odd", x=1, y=2),
        *(Commit("cab", "ann"), Commit("cab", "odd"), PickedUp("ann")),
    )
    answer = await get("/page/market", id="ann")
    [ann], dropoff = answer["explanations"], {"coordinates": "degrees", "x": 12, "y": 62}

    assert (answer["map"]["aboard"], ann["dropoff"]) == ([[0, 12, 62]], dropoff)
    assert [stop["at"] for stop in ann["route"]["stops"]] == [
        dropoff,
        {"coordinates": "plane", "x": 1, "y": 2},
    ]


@pytest.mark.system
@pytest.mark.usefixtures("shared")
async def test_the_page_numbers_a_routes_stops_and_explains_an_insertion(worker, url, page):
    worker.feed(Agent("spare", capacity=1, speed_factor=0.01), Location(agent="spare", x=120, y=40))
    await page.add_init_script(NOTE_NUMBERS)
    await open_map(page, url)
    (left, bottom), (right, top) = await spot(page, "busy-agent"), await spot(page, "free-agent")

    def at(x, y):
        return pytest.approx([left + (right - left) * x / 120, bottom + (top - bottom) * y / 40], abs=2)

    async def shows_stops(*places):
        async def are_numbered():
            numbers = await page.evaluate("(() => { const seen = numbers; numbers = {}; return seen; })()")
            return numbers == {str(number): at(*place) for number, place in enumerate(places, 1)}

        await eventually(are_numbered, f"stops at {places}")
        assert await page.locator(".stops tbody tr").count() == len(places)

    await search(page, "default", "bob")
    await shows_stops((30, 0), (60, 40), (90, 40), (120, 0))
    await shows(page, "#explanation", "It adds 40 s of travel, and delays 1 other task.")
    await shows(page, ".times", ", drop-off at ")
    last = await page.locator(".stops tr:last-child td").all_inner_texts()
    assert (last[0], last[1], last[3]) == ("4drop-off", "ann", "40 s")
    assert await page.locator(".stops .tentative-stop").all_inner_texts() == ["2", "3"]
    assert await spot(page, "dropoff") == at(90, 40)
    assert await page.evaluate(IS_PAINTED, [left + (right - left) * 105 / 120, (top + bottom) / 2])

    await page.locator(".stops").get_by_role("link", name="ann").first.click()
    await shows_stops((30, 0), (120, 0))

    worker.feed(PickedUp("ann"), Location(agent="cab", x=30, y=0))
    await search(page, "default", "cab")
    await shows_stops((60, 40), (90, 40), (120, 0))
    await shows(page, ".times", "For bob: pickup at ")

    worker.feed(Task("bob", load=2, arrive_by=worker.clock + 60_000), Task("ann", deliver_by=worker.clock))
    await search(page, "default", "bob")
    await shows(page, ".why-not", "the load would not fit (capacity), which is a limit of agent cab")
    assert await spot(page, "aboard-task") == at(120, 0)


@pytest.mark.system
async def test_a_task_without_a_route_shows_the_way_to_its_dropoff(worker, url, page):
    worker.feed(*located("agent", "cab", x=0, y=0), *ride("ann", (0, 40), (40, 40)))
    worker.feed(*located("agent", "spare", x=80, y=0))
    await open_map(page, url)
    (left, top), (right, _) = await spot(page, "served-task"), await spot(page, "free-agent")
    assert await page.evaluate(FIND_COLOUR, "dropoff") is None

    await search(page, "default", "ann")
    await shows(page, "#explanation", "It adds 1 min 20 s of travel, and delays nobody.")
    assert await spot(page, "dropoff") == pytest.approx([(left + right) / 2, top], abs=2)
    assert await page.evaluate(IS_PAINTED, [(3 * left + right) / 4, top])
