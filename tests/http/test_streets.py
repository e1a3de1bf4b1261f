"""The streets under the live page's map, and the route of a pair."""

import itertools

import numpy as np
import pytest

from matchstream.schemas import Location, Market, Traffic
from matchstream.solver import Network
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.http import _streets
from tests.support import eventually

from .harness import located, shows
from .test_map import FIND_COLOUR, click, open_map, spot
from .test_metrics import samples

PLANE, DEGREES = "from_x,from_y,to_x,to_y,seconds", "from_lon,from_lat,to_lon,to_lat,seconds"
IS_PAINTED = """([left, top]) => {
    const copy = new OffscreenCanvas(5, 5).getContext("2d");
    copy.drawImage(document.querySelector("canvas"), 2 - left, 2 - top);
    return copy.getImageData(0, 0, 5, 5).data.some(Boolean);
}"""


def one_way_ring(*corners):
    return [(*start, *end, 10) for start, end in itertools.pairwise([*corners, corners[0]])]


def road(length):
    """Two-way along the x axis, and the faster the farther east."""
    return [(x + back, 0, x + 1 - back, 0, length - x) for x in range(length) for back in (0, 1)]


@pytest.fixture
def load(worker, tmp_path):
    def load(header, edges, name=""):
        np.savetxt(tmp_path / "streets.csv", edges, "%.17g", ",", header=header, comments="")
        settings = EngineSettings(networks={name: Network.read(tmp_path / "streets.csv")})
        worker.engines = {partition: Engine(settings) for partition in worker.engines}

    return load


async def test_a_view_gets_the_streets_that_cross_it_and_of_too_many_the_fastest(
    worker, get, load, monkeypatch
):
    load(PLANE, road(100))
    worker.feed(*located("agent", "cab", x=0, y=0))
    monkeypatch.setattr(_streets, "MOST_STREETS", 10)

    async def view(**square):
        answer = await get("/page/streets", **square)
        assert not any(answer["one_way"])
        return sorted(min(ends[0], ends[2]) for ends in answer["ends"]), answer["complete"]

    assert await view(x=50, y=1, radius=1.5) == ([48, 49, 50, 51], True)
    assert await view(x=50.5, y=0, radius=0.1) == ([50], True)
    assert await view(x=50, y=2, radius=1.5) == ([], True)
    assert await view(x=0, y=0, radius=29.5) == (list(range(20, 30)), False)


async def test_a_view_gets_the_closed_and_the_slow_streets_and_a_route_avoids_them(worker, get, load):
    edges = [(0, 0, 9, 0, 10), (9, 0, 0, 0, 10), (0, 0, 0, 9, 10), (0, 9, 9, 0, 10), (9, 0, 0, 9, 10)]
    load(PLANE + ",from_id,to_id", [(*edge, edge[0] + 2 * edge[1], edge[2] + 2 * edge[3]) for edge in edges])
    worker.feed(*located("agent", "cab", x=0, y=0))
    assert (await get("/page/traffic", x=0, y=0, radius=9))["ends"] == []

    times = [(9, 0, 11), (0, 9, None), (18, 9, 50), (9, 18, 3), (9, 77, 3)]
    worker.feed(Traffic("jam", times))

    assert await get("/page/traffic", x=0, y=0, radius=9) == {
        "ends": [[0, 0, 9, 0], [0, 9, 9, 0], [9, 0, 0, 0]],
        "seconds": [None, 50, 11],
        "usual_seconds": [10, 10, 10],
        "complete": True,
    }
    assert (await get("/page/traffic", x=0, y=9, radius=1))["seconds"] == [50]
    assert await get("/page/route", from_x=0, from_y=0, to_x=9, to_y=0) == [[0, 0], [0, 9], [9, 0]]
    metrics, home = samples(await get("/metrics")), str(worker.partition_of("default"))
    assert [metrics[f"matchstream_traffic_{name}", home] for name in ("events", "unknown_edges")] == [1, 1]


async def test_degrees_go_longitude_first_across_the_date_line_with_their_credit(worker, get, load):
    corners = [[179.99, 60], [179.99, 60.01], [-179.99, 60.01], [-179.99, 60]]
    load(DEGREES, one_way_ring(*corners))
    worker.feed(*located("agent", "cab", lat=60, lon=179.99))

    assert (await get("/page/market"))["map"]["network"]["credit"] == "© OpenStreetMap contributors"
    assert await get("/page/streets", x=180, y=60, radius=500) == {
        "ends": [corners[3] + corners[0]],
        "one_way": [True],
        "complete": True,
    }
    assert len((await get("/page/streets", x=-180, y=60, radius=600))["ends"]) == 3
    assert await get("/page/route", from_x=179.99, from_y=60, to_x=-179.99, to_y=60) == corners


async def test_a_map_has_no_streets_off_a_network_or_in_other_coordinates(worker, get, load):
    load(PLANE, road(2), name="lanes")
    worker.feed(*located("agent", "cab", x=0, y=0))
    worker.feed(Market(network="lanes"), *located("agent", "cab", lat=1, lon=1), market="globe")

    for name in ("default", "globe"):
        assert (await get("/page/market", market=name))["map"]["network"] is None
    assert "no network" in (await get("/page/streets", 404, x=0, y=0, radius=1))["error"]
    for bad in ("nan", "1e999", "east", ""):
        assert "x must be a number" in (await get("/page/streets", 400, x=bad, y=0, radius=1))["error"]


@pytest.mark.system
@pytest.mark.parametrize("degrees", [False, True], ids=["plane", "degrees"])
async def test_streets_are_drawn_under_the_market_and_a_route_follows_them(worker, url, page, load, degrees):
    def at(east, north):
        return (10 + east / 500, 60 + north / 1000) if degrees else (east, north)

    def location(east, north):
        return dict(zip(("lon", "lat") if degrees else ("x", "y"), at(east, north), strict=True))

    load(DEGREES if degrees else PLANE, one_way_ring(at(0, 0), at(0, 4), at(4, 4), at(4, 0)))
    worker.feed(*located("agent", "cab", **location(0, 0)), *located("task", "ride", **location(4, 4)))
    await open_map(page, url)
    (left, bottom), (right, top) = await spot(page, "busy-agent"), await spot(page, "served-task")

    assert await spot(page, "street") == pytest.approx([(left + right) / 2, (top + bottom) / 2], abs=40)
    for on_a_street in ([left, top + 50], [right, top + 50], [left + 50, top], [right - 50, bottom]):
        assert await page.evaluate(IS_PAINTED, on_a_street)
    assert not await page.evaluate(IS_PAINTED, [left + 50, top + 50])
    assert await page.locator("#map-credit").inner_text() == "© OpenStreetMap contributors" * degrees

    async def route_is_around(middle):
        return await spot(page, "selected") == pytest.approx(middle, abs=20)

    await click(page, [right, top])
    await shows(page, "#explanation", "estimated from the quickest route")
    by_the_north_west = [(3 * left + right) / 4, (3 * top + bottom) / 4]
    await eventually(lambda: route_is_around(by_the_north_west), "the route")

    worker.feed(Location(agent="cab", **location(0, 4)))
    await eventually(lambda: route_is_around([(left + right) / 2 + 15, top]), "the route to follow the cab")


@pytest.mark.system
async def test_the_map_and_its_route_follow_the_traffic(worker, url, page, load):
    def around(x, y):
        return {"type": "Polygon", "coordinates": [[[x - 1, y], [x, y - 1], [x + 1, y + 1], [x - 1, y]]]}

    load(PLANE, [*one_way_ring((0, 0), (0, 8), (8, 8), (8, 0)), (0, 0, 8, 0, 15), (8, 0, 8, 8, 15)])
    worker.feed(*located("agent", "cab", x=0, y=0), *located("task", "ride", x=8, y=8))
    await open_map(page, url)
    (left, bottom), (right, top) = await spot(page, "busy-agent"), await spot(page, "served-task")
    legend = page.locator("#map .legend").get_by_text("closed")

    async def comes_to(kind, east, north):
        async def is_there():
            middle = [left + east * (right - left), bottom + north * (top - bottom)]
            return await spot(page, kind) == pytest.approx(middle, abs=20)

        await eventually(is_there, f"the {kind} at {east}, {north}")

    await click(page, [right, top])
    await comes_to("selected", 0.25, 0.75)
    assert not await legend.is_visible()

    worker.feed(Traffic("works", area=around(0, 4), closed=True), Traffic("jam", area=around(4, 8), factor=2))
    await comes_to("closed-street", 0, 0.5)
    await comes_to("slow-street", 0.5, 1)
    await comes_to("selected", 0.75, 0.25)
    assert await legend.is_visible()

    worker.feed(Traffic("works", area=around(4, 8), closed=True))
    await comes_to("closed-street", 0.5, 1)

    worker.feed(Traffic("works"), Traffic("jam"))
    await legend.wait_for(state="hidden")
    assert await page.evaluate(FIND_COLOUR, "closed-street") is None


@pytest.mark.system
async def test_zooming_in_brings_the_streets_that_were_left_out(worker, url, page, load, monkeypatch):
    monkeypatch.setattr(_streets, "MOST_STREETS", 30)
    load(PLANE, road(100), name="lanes")
    ends = *located("agent", "west", x=0, y=0), *located("agent", "east", x=100, y=0)
    worker.feed(Market(network="lanes"), *ends)
    await open_map(page, url)
    middle = await spot(page, "free-agent")
    await page.locator("#map-detail").wait_for()
    assert not await page.evaluate(IS_PAINTED, middle)

    for _ in range(3):
        await page.get_by_role("button", name="Zoom in").click()
    await page.locator("#map-detail").wait_for(state="hidden")
    assert await page.evaluate(IS_PAINTED, middle)

    worker.feed(Market())
    await page.locator("#map-streets").wait_for(state="hidden")
    assert await page.evaluate(FIND_COLOUR, "street") is None
