"""The live page's map in headless browsers, judged by the pixels that it paints."""

import math
import random

import pytest

from matchstream.schemas import Forbid, Location, Market
from matchstream.worker.status import HeldStatus
from tests.support import eventually

from .harness import CROSSED, also_in_firefox, graph, located, shows

pytestmark = pytest.mark.system

FIND_COLOUR = """(kind) => {
    const canvas = document.querySelector("canvas");
    const colour = getComputedStyle(document.querySelector(`#map .legend .${kind}`)).color.match(/\\d+/g);
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    colour.push(255);
    let [left, top, pixels] = [0, 0, 0];
    for (let pixel = 0; pixel < data.length / 4; pixel++) {
        if (colour.some((value, part) => data[4 * pixel + part] != value)) continue;
        left += (pixel % canvas.width) + 0.5;
        top += Math.floor(pixel / canvas.width) + 0.5;
        pixels++;
    }
    return pixels ? [left / pixels, top / pixels] : null;
}"""
PAINTED_SHARE = """([left, right, top]) => {
    const copy = new OffscreenCanvas(Math.round(right - left), 1).getContext("2d");
    copy.drawImage(document.querySelector("canvas"), -Math.round(left), -Math.floor(top));
    const { data, width } = copy.getImageData(0, 0, copy.canvas.width, 1);
    return data.filter((value, part) => part % 4 == 3 && value > 127).length / width;
}"""


async def spot(page, kind):
    """The middle of what the next frame paints in the colour of this entry of the legend."""
    await page.evaluate("new Promise(requestAnimationFrame)")
    return await eventually(lambda: page.evaluate(FIND_COLOUR, kind), f"a {kind} on the map")


async def open_map(page, url):
    await page.goto(url)
    await page.locator("#map-scale:not(:empty)").wait_for()


async def on_screen(page, pixel):
    await page.locator("canvas").scroll_into_view_if_needed()
    box = await page.locator("canvas").bounding_box()
    return box["x"] + pixel[0], box["y"] + pixel[1]


async def click(page, pixel):
    await page.mouse.click(*await on_screen(page, pixel))


@pytest.fixture
def triangle(worker):
    """The ride is 3 east of its cab, and the spare cab 4 north of the ride."""
    worker.feed(
        *located("agent", "cab", x=0, y=0),
        *located("task", "ride", x=3, y=0),
        *located("agent", "spare", x=3, y=4),
    )


@pytest.mark.usefixtures("triangle")
@pytest.mark.parametrize("scheme", ["light", "dark"])
async def test_points_lie_where_they_are_and_explain_themselves(url, page, scheme):
    await page.emulate_media(color_scheme=scheme)
    await open_map(page, url)
    await shows(page, "#map-sizes", "2 agents · 1 task · 1 pair")
    await shows(page, "#rates", "Events a second")
    assert "Filtered" not in await page.locator("#rates").inner_text()

    cab, ride, spare = [await spot(page, kind) for kind in ("busy-agent", "served-task", "free-agent")]

    unit = (ride[0] - cab[0]) / 3
    assert unit > 50
    assert [cab[1], *spare] == pytest.approx([ride[1], ride[0], ride[1] - 4 * unit], abs=2)
    await click(page, ride)
    await shows(page, "#explanation", "With agent cab at cost ≈3")
    assert await page.locator(".alternatives td").all_text_contents() == ["spare", "≈4", "1"]


@pytest.mark.parametrize(
    ("cab", "ride", "metres"),
    [((60, 179.99), (60, -179.99), 1112), ((89.99, -90), (89.99, 90), 2224)],
    ids=["date-line", "pole"],
)
async def test_degrees_are_drawn_to_scale_anywhere_on_the_globe(worker, url, page, cab, ride, metres):
    worker.feed(
        *located("agent", "cab", lat=cab[0], lon=cab[1]), *located("task", "ride", lat=ride[0], lon=ride[1])
    )
    await open_map(page, url)

    cab, ride = await spot(page, "busy-agent"), await spot(page, "served-task")

    bar = page.locator("#map-scale")
    length, unit = (await bar.inner_text()).split()
    metres_per_pixel = float(length) * {"m": 1, "km": 1000}[unit] / (await bar.bounding_box())["width"]
    assert math.dist(cab, ride) > 200
    assert math.dist(cab, ride) * metres_per_pixel == pytest.approx(metres, rel=0.02)


async def test_east_is_right_and_north_is_up_across_the_date_line(worker, url, page):
    worker.feed(
        *located("agent", "cab", lat=-17, lon=179.99), *located("task", "ride", lat=-16.99, lon=-179.99)
    )
    await open_map(page, url)

    cab, ride = await spot(page, "busy-agent"), await spot(page, "served-task")

    assert (ride[0] - cab[0]) / (cab[1] - ride[1]) == pytest.approx(2 * math.cos(math.radians(17)), rel=0.02)
    assert ride[0] > cab[0]


@pytest.mark.usefixtures("triangle")
async def test_the_view_is_dragged_zoomed_kept_and_fitted_again(worker, url, page):
    await open_map(page, url)
    ride, spare = await spot(page, "served-task"), await spot(page, "free-agent")

    left, top = await on_screen(page, ride)
    await page.mouse.move(left, top)
    await page.mouse.down()
    await page.mouse.move(left - 40, top - 10, steps=3)
    await page.mouse.up()
    dragged = pytest.approx([ride[0] - 40, ride[1] - 10], abs=2)
    assert await spot(page, "served-task") == dragged
    await shows(page, "#explanation", "Enter an id")

    await page.mouse.wheel(0, 300)
    worker.feed(*located("agent", "far", x=1000, y=0))
    await shows(page, "#map-outside", "1 out of view")
    assert await spot(page, "served-task") == dragged
    assert math.dist(await spot(page, "free-agent"), dragged.expected) == pytest.approx(
        math.dist(spare, ride) / 2, abs=2
    )

    await page.keyboard.press("ArrowLeft")
    assert (await spot(page, "served-task"))[0] > ride[0]

    await page.get_by_role("button", name="Fit").click()
    await page.locator("#map-outside:empty").wait_for(state="attached")


@pytest.mark.usefixtures("triangle")
async def test_two_fingers_zoom(url, page):
    await open_map(page, url)
    ride, cab = await spot(page, "served-task"), await spot(page, "busy-agent")
    left, top = await on_screen(page, ride)

    screen = await page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 200), ("touchMove", 100)):
        fingers = [{"id": 0, "x": left, "y": top}, {"id": 1, "x": left - apart, "y": top}]
        await screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    await shows(page, "#map-scale", "2")
    assert await spot(page, "busy-agent") == pytest.approx([(cab[0] + ride[0]) / 2, ride[1]], abs=2)


@pytest.mark.usefixtures("triangle")
async def test_the_latest_region_shows_the_old_pair_and_the_new(worker, url, page):
    worker.feed(Location(agent="spare", x=3, y=2))
    await page.goto(url)
    await page.locator(".region", has_text="seq 2").wait_for()
    await page.locator("#map-scale:not(:empty)").wait_for()
    cab, ride, spare = [await spot(page, kind) for kind in ("free-agent", "served-task", "busy-agent")]

    await page.locator(".region", has_text="seq 1").hover()
    assert await spot(page, "new-move") == pytest.approx([(cab[0] + ride[0]) / 2, ride[1]], abs=3)

    await page.locator(".region", has_text="seq 2").hover()
    left, top = await spot(page, "new-move")
    assert cab[0] < left < ride[0] - 10 and spare[1] < top < ride[1] - 10


async def test_clicks_go_through_the_points_that_share_a_place(worker, url, page):
    worker.feed(*(event for name in "abc" for event in located("agent", name, x=7, y=7)))
    await open_map(page, url)

    for name in "abca":
        await click(page, await spot(page, "free-agent"))
        await shows(page, "#explanation h3", f"agent {name}")


async def test_the_map_follows_the_chosen_market_and_says_why_there_is_none(worker, url, page):
    worker.feed(*graph(CROSSED), market="arcs")
    worker.feed(*located("agent", "cab", x=0, y=0), market="town")
    await page.goto(url)
    await shows(page, "#map-notice", "Nothing in this market has a location")

    await page.locator("#markets").get_by_role("link", name="town").click()
    await shows(page, "#map", "Map of town")
    await spot(page, "free-agent")
    assert await page.locator("#map-notice").text_content() == ""

    worker.held = [HeldStatus("town", "set_aside", 0, 0, "it took too long")]
    await shows(page, "#map-notice", "is set aside, because it took too long")
    await shows(page, "#state", "1 market set aside")

    worker.held = []
    del worker.engines[worker.partition_of("town")]
    await shows(page, "#map-notice", "is not on this worker")
    assert await page.locator("canvas").is_hidden()


@pytest.mark.usefixtures("triangle")
@also_in_firefox
async def test_the_map_and_the_explanation_follow_the_plan_and_an_old_pair_fades(worker, url, page):
    await open_map(page, f"{url}/?task=ride")
    await shows(page, "#explanation", "With agent cab")
    cab, ride = await spot(page, "busy-agent"), await spot(page, "served-task")

    async def old_pair_covers():
        return await page.evaluate(PAINTED_SHARE, [cab[0] + 20, ride[0] - 20, ride[1]])

    worker.feed(Forbid(agent="cab", task="ride"))
    await shows(page, "#explanation", "With agent spare")
    await shows(page, ".region", "seq 2")
    assert (await spot(page, "selected"))[0] == pytest.approx(ride[0], abs=2)
    assert 0.3 < await old_pair_covers() < 0.9

    async def has_faded():
        return await old_pair_covers() == 0

    worker.clock += 20_000
    await eventually(has_faded, "the old pair to fade", 30)


@pytest.mark.usefixtures("triangle")
@also_in_firefox
async def test_the_keyboard_steps_through_the_points_and_keeps_its_focus(url, page):
    await open_map(page, url)
    await page.locator("canvas").focus()

    visited = []
    for key in "nnnp":
        await page.keyboard.press(key)
        visited.append((await page.locator("#map-cursor").text_content()).split()[1])
    assert sorted(visited[:3]) == ["cab", "ride", "spare"] and visited[3] == visited[1]
    await page.keyboard.press("Enter")
    await shows(page, "#explanation h3", visited[3])

    for _ in range(2):
        await page.keyboard.press("Tab")
    assert await page.evaluate("document.activeElement.name") == "subject"

    link = page.locator("#explanation a").first
    other = await link.text_content()
    await link.press("Enter")
    await shows(page, "#explanation h3", other)
    assert await page.evaluate("document.activeElement.id") == "explanation"


@pytest.mark.usefixtures("triangle")
async def test_a_tap_that_slips_still_picks(url, page):
    await open_map(page, url)
    left, top = await on_screen(page, await spot(page, "served-task"))

    screen = await page.context.new_cdp_session(page)
    for kind, slips in (("touchStart", [0]), ("touchMove", [8]), ("touchEnd", [])):
        fingers = [{"x": left + slip, "y": top} for slip in slips]
        await screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    await shows(page, "#explanation h3", "task ride")


@also_in_firefox
async def test_on_a_phone_the_map_comes_first_and_stays_while_an_explanation_is_read(worker, url, page):
    cabs = (event for x in range(1, 9) for event in located("agent", f"c{x}", x=x, y=x % 2))
    worker.feed(*cabs, *located("task", "ride", x=0, y=0))
    await page.set_viewport_size({"width": 390, "height": 664})
    await open_map(page, url)

    async def is_on_the_screen(selector):
        box = await page.locator(selector).bounding_box()
        return box["y"] >= 0 and box["y"] + box["height"] <= 665

    assert await is_on_the_screen("canvas")
    await click(page, await spot(page, "served-task"))
    await page.get_by_text("As of seq").evaluate("(end) => end.scrollIntoView(false)")
    assert await page.evaluate("scrollY") > 100
    assert await is_on_the_screen("canvas")
    assert await page.evaluate("document.documentElement.scrollWidth") <= 390


async def test_one_of_twenty_thousand_points_can_be_clicked_and_a_stray_does_not_shrink_them(
    worker, url, page
):
    dice = random.Random(1)
    crowd = [
        located(side, number, lat=dice.uniform(40.6, 40.8), lon=dice.uniform(-74.1, -73.8))
        for side, count in (("agent", 15_000), ("task", 4_998))
        for number in range(count)
    ]
    crowd += [located("task", "beach", lat=40.7, lon=-73.75), located("agent", "stray", lat=1, lon=1)]
    worker.feed(Market(reach=2000), *(event for events in crowd for event in events))
    await open_map(page, url)
    await shows(page, "#map-sizes", "15,001 agents · 4,999 tasks · 4,998 pairs")
    assert await page.locator("#map-outside").inner_text() == "1 out of view"

    await click(page, await spot(page, "waiting-task"))

    await shows(page, "#explanation h3", "task beach")


@pytest.mark.usefixtures("triangle")
async def test_a_map_that_lags_behind_all_the_latest_regions_shows_those_before_them(url, page, get):
    await page.route("**/main.js", lambda route: route.fulfill(body="", content_type="text/javascript"))
    await page.goto(url)
    await page.evaluate(
        """async ([market, { regions, now }]) => {
            const map = new (await import("./page/map.js")).MarketMap();
            map.show(market);
            map.showRegions(regions, now);
            map.showRegions(regions.map((region) => ({ ...region, seq: region.seq + 1 })), now);
        }""",
        [await get("/page/market"), await get("/page/feed")],
    )
    assert (await spot(page, "new-move"))[1] == pytest.approx((await spot(page, "served-task"))[1], abs=2)
