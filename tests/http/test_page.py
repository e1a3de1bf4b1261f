"""The live page in headless Chromium."""

import pytest

from matchstream.schemas import AgentRemoved, Arc
from tests.deploy.tools import tool
from tests.support import eventually

from .harness import graph

pytestmark = pytest.mark.system

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
MARKUP = '<img src=x onerror="document.title=1">'


@pytest.fixture
async def page(url):
    """Fails the test if a script throws, the content policy is broken, or anything outside is asked for."""
    from playwright.async_api import async_playwright

    faults = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        page = await browser.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
        yield page
        await browser.close()
    assert faults == []


async def shows(page, selector, text):
    await page.locator(selector).filter(has_text=text).first.wait_for()


async def search(page, market, subject):
    await page.get_by_label("Market", exact=True).fill(market)
    await page.get_by_label("Agent or task id").fill(subject)
    await page.get_by_role("button", name="Explain").click()


async def drawn_pairs(chain, kind):
    """The (task, agent) pairs that lines of this kind really join on the screen."""
    return await chain.evaluate(
        """(chain, kind) => {
            const at = (x, y) =>
                chain.querySelector(`g[transform="translate(${x.baseVal.value} ${y.baseVal.value})"] text`);
            return [...chain.querySelectorAll(`line.${kind}`)].map(
                (line) => [at(line.x1, line.y1).textContent, at(line.x2, line.y2).textContent]);
        }""",
        kind,
    )


async def test_a_change_appears_as_a_chain_that_explains_itself(worker, url, page):
    worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t1": 2, "t2": 1}, "a3": {"t2": 5}}), market="nyc")
    await page.goto(url)
    await shows(page, "#state", "Ready")
    await shows(page, "#sizes", "1 market · 3 agents · 2 tasks · 4 arcs")

    worker.feed(AgentRemoved(id="a1"), market="nyc")

    chain = page.locator(".chain", has_text="nyc · seq 2 · 2 tasks")
    assert await drawn_pairs(chain, "old") == [["t1", "a1"], ["t2", "a2"]]
    assert await drawn_pairs(chain, "new") == [["t1", "a2"], ["t2", "a3"]]
    assert await chain.locator(".agent.cause text").all_text_contents() == ["a1"]
    await shows(page, "#markets td", "7")
    assert await page.locator("#markets td").all_text_contents() == ["nyc", "2", "2", "2", "0", "7"]

    await chain.locator(".task", has_text="t2").click()
    await shows(page, "#explanation", "With agent a3 at cost 5")
    assert await page.locator("#explanation td").all_text_contents() == ["a2", "1", "∞"]


async def test_rates_and_latency_are_shown(worker, url, page):
    await page.goto(url)

    async def shown():
        worker.feed(Arc(agent="a", task="t", cost=1), latency=0.125)
        return await page.locator("#rates figure", has_text="Event to diff, worst125 ms").count()

    await eventually(shown, "the latency figure", 30)
    assert float(await page.locator("#rates figure", has_text="Events").locator("strong").inner_text()) > 0


async def test_ids_are_text_and_never_markup(worker, url, page):
    worker.feed(*graph({MARKUP: {MARKUP: 1}, "<b>x</b>": {MARKUP: 2}}), market=MARKUP)
    worker.trouble[1 - worker.partition_of(MARKUP)] = ("stopped", MARKUP)
    await page.goto(url)

    await search(page, MARKUP, MARKUP)

    for place in ("#markets", "#chains .name", "#chains .task", "#problems", "#explanation h3"):
        await shows(page, place, MARKUP)
    await shows(page, "#explanation td", "<b>x</b>")
    assert await page.locator("#explanation article").count() == 2
    assert await page.locator("main img, main b, #problems img").count() == 0
    assert await page.title() == "matchstream"

    await search(page, MARKUP, "<i>nobody</i>")
    await shows(page, "#explanation", "No task or agent <i>nobody</i>")


async def test_regions_can_be_narrowed_and_paused(worker, url, page):
    for market in ("nyc", "sf"):
        worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t1": 2}}), market=market)
    await page.goto(url)
    await page.locator("#markets").get_by_role("button", name="sf").click()
    await page.locator(".chain", has_text="nyc").wait_for(state="detached")

    await page.get_by_role("button", name="Pause").click()
    worker.feed(AgentRemoved(id="a1"), market="sf")
    await shows(page, "#sizes", "3 agents")
    assert await page.locator(".chain").count() == 1

    await page.get_by_role("button", name="Pause").click()
    await shows(page, ".chain", "sf · seq 2")


async def test_the_page_says_when_the_worker_is_unready_or_silent_and_recovers(worker, url, page):
    worker.connected = False
    await page.goto(url)
    await shows(page, "#problems", "not connected to Kafka")

    await page.context.set_offline(True)
    await shows(page, "#state", "No answer")

    worker.connected = True
    await page.context.set_offline(False)
    await page.locator("#state.ready").wait_for()
    assert await page.locator("#problems").is_hidden()
