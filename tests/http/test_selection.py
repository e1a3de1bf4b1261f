"""The live page has one selection, which is its address."""

import pytest

from .harness import also_in_firefox, located, search, shows
from .test_map import open_map, spot

pytestmark = pytest.mark.system

AWKWARD = "50% + x&y=z#? 東京"


@pytest.fixture(autouse=True)
def towns(worker):
    for market in ("bath", "york"):
        ends = *located("agent", f"{market}-cab", x=0, y=0), *located("task", AWKWARD, x=3, y=4)
        worker.feed(*ends, market=market)


async def shows_everywhere(page, market, subject=""):
    await shows(page, "#map h2", market)
    await shows(page, "#markets [aria-current=true]", market)
    await shows(page, ".region", market)
    await shows(page, "#explanation", f"With agent {market}-cab" if subject else "Enter an id")
    assert [await field.input_value() for field in await page.locator("#search input").all()] == [
        market,
        subject,
    ]


@also_in_firefox
async def test_a_view_survives_a_reload_and_going_back(url, page):
    await page.goto(url)
    await shows_everywhere(page, "bath")
    await page.locator("#markets").get_by_role("link", name="york").click()
    await page.locator(".region", has_text="york").locator(".task").click()
    await shows_everywhere(page, "york", AWKWARD)

    await page.reload()
    await shows_everywhere(page, "york", AWKWARD)
    for market in ("york", "bath"):
        await page.evaluate("history.back()")
        await shows_everywhere(page, market)


async def test_the_form_changes_the_market_and_the_filter_does_not(url, page):
    await page.goto(url)
    await search(page, "york", AWKWARD)
    await shows_everywhere(page, "york", AWKWARD)

    await page.get_by_label("Filter markets").fill("ba")
    await page.locator("#markets").get_by_role("link", name="york").wait_for(state="detached")
    await page.get_by_label("Filter markets").fill("")
    await shows_everywhere(page, "york", AWKWARD)

    await search(page, "yrok", AWKWARD)
    for place in ("#explanation", "#map-notice"):
        await shows(page, place, "There is no market 'yrok'.")


async def test_what_is_selected_is_brought_into_view(url, page):
    await open_map(page, url)
    for _ in range(3):
        await page.get_by_role("button", name="Zoom in").click()
    await shows(page, "#map-outside", "2 out of view")

    await search(page, "bath", AWKWARD)

    box = await page.locator("canvas").bounding_box()
    assert await spot(page, "served-task") == pytest.approx([box["width"] / 2, box["height"] / 2], abs=2)
