"""The live page in headless browsers."""

import pytest

from matchstream.schemas import Agent, AgentRemoved, Arc, Commit, Task
from matchstream.worker.status import HeldStatus
from tests.support import eventually

from .harness import START, TIMED, also_in_firefox, graph, ladder, located, search, shows

pytestmark = pytest.mark.system

MARKUP = '<img src=x onerror="document.title=1">'


async def drawn_pairs(region, kind):
    """The (task, agent) pairs that lines of this kind really join on the screen."""
    return await region.evaluate(
        """(region, kind) => [...region.querySelectorAll(`line.${kind}`)].map((line) => {
            const at = (x, y) => line.ownerSVGElement.querySelector(
                `a[transform="translate(${x.baseVal.value} ${y.baseVal.value})"] text`).textContent;
            return [at(line.x1, line.y1), at(line.x2, line.y2)];
        })""",
        kind,
    )


async def test_a_change_appears_as_a_chain_that_explains_itself(worker, url, page):
    worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t1": 2, "t2": 1}, "a3": {"t2": 5}}), market="nyc")
    await page.goto(url)
    await shows(page, "#state", "Ready")
    await shows(page, "#sizes", "1 market · 3 agents · 2 tasks · 4 arcs")

    worker.feed(AgentRemoved(id="a1"), market="nyc")

    chain = page.locator(".region", has_text="nyc · seq 2 · 2 tasks")
    assert await drawn_pairs(chain, "old") == [["t1", "a1"], ["t2", "a2"]]
    assert await drawn_pairs(chain, "new") == [["t1", "a2"], ["t2", "a3"]]
    assert await chain.locator(".agent.cause text").all_text_contents() == ["a1"]
    await shows(page, "#markets td", "7")
    assert await page.locator("#markets td").all_text_contents() == ["nyc", "2", "2", "2", "0", "7"]

    await chain.locator(".task", has_text="t2").click()
    await shows(page, "#explanation", "With agent a3 at cost 5")
    assert await page.locator("#explanation td").all_text_contents() == ["a2", "1", "∞"]


async def test_a_long_chain_is_folded_around_its_cause_until_all_is_asked_for(worker, url, page):
    worker.feed(*ladder(30))
    worker.feed(Arc(agent="a0", task="t0", cost=None))
    worker.feed(Arc(agent="a0", task="t0", cost=0))
    await page.goto(url)

    region = page.locator(".region", has_text="seq 3 · 30 tasks")
    assert await drawn_pairs(region, "new") == [[f"t{n}", f"a{n}"] for n in reversed(range(8))]
    await shows(page, ".region .omitted", "22 more")

    await region.get_by_role("button", name="Show all").click()
    assert await drawn_pairs(region, "new") == [[f"t{n}", f"a{n}"] for n in reversed(range(30))]
    assert await page.get_by_role("button", name="Pause").get_attribute("aria-pressed") == "true"


async def test_an_agent_with_several_tasks_is_drawn_and_explained_with_them_all(worker, url, page):
    tasks = [f"t{number}" for number in range(6)]
    worker.feed(*graph({"van": dict.fromkeys(tasks, 1)}), Agent(id="van", max_tasks=6))
    await page.goto(url)

    region = page.locator(".region", has_text="6 tasks in 6 chains")
    await region.get_by_role("button", name="Show all").click()
    assert sorted(await drawn_pairs(region, "new")) == [[task, "van"] for task in tasks]

    await region.locator(".agent").first.click()
    await shows(page, "#explanation", "With 6 tasks")
    assert sorted(await page.locator("#explanation a").all_text_contents()) == tasks


async def test_an_explanation_shows_the_times_the_trip_and_who_is_barred(worker, url, page):
    worker.feed(*TIMED)
    await page.goto(url)
    ready, leaves = await page.evaluate(
        "(times) => times.map((time) => new Date(time).toLocaleTimeString())",
        [START + 600_000, START + 700_000],
    )

    async def fields():
        return dict(
            zip(
                *[await page.locator(f"#explanation {tag}").all_text_contents() for tag in ("dt", "dd")],
                strict=True,
            )
        )

    await search(page, "default", "meal")
    await shows(page, "#explanation", "Travel 3 min 20 s, expected start")
    assert (await page.locator("#explanation p", has_text="Travel").text_content()).endswith(ready)
    shown = await fields()
    assert shown.keys() == {"ready_at", "arrive_by", "duration", "delay_cost", "just_in_time", "requires"}
    assert shown["ready_at"].endswith(ready) and shown["duration"] == "5 min 0 s"
    assert await page.locator(".why-not td").all_text_contents() == [
        *("leaving", "the agent's shift would end too soon (finish_by)"),
        *("warm", "the agent lacks a skill that the task requires"),
    ]

    await page.locator("#explanation").get_by_role("link", name="leaving").click()
    await shows(page, "#explanation h3", "agent leaving")
    assert (
        await page.locator("#explanation p", has_text="Reason").text_content()
        == "Reason: it may take no task"
    )
    assert (await fields())["finish_by"].endswith(leaves)


async def test_rates_and_latency_are_shown(worker, url, page):
    await page.goto(url)

    async def shown():
        worker.feed(Arc(agent="a", task="t", cost=1), latency=0.125)
        return await page.locator("#rates figure", has_text="Event to diff, worst125 ms").count()

    await eventually(shown, "the latency figure", 30)
    assert float(await page.locator("#rates figure", has_text="Events").locator("strong").inner_text()) > 0
    await shows(page, "#rates figure", "Filtered without a search")


async def test_ids_are_text_and_never_markup(worker, url, page):
    worker.feed(*graph({MARKUP: {MARKUP: 1}, "<b>x</b>": {MARKUP: 2}}), market=MARKUP)
    worker.trouble[1 - worker.partition_of(MARKUP)] = ("stopped", MARKUP)
    await page.goto(url)

    await search(page, MARKUP, MARKUP)

    for place in ("#markets", "#region-list .name", "#region-list .task", "#problems", "#explanation h3"):
        await shows(page, place, MARKUP)
    await shows(page, "#explanation td", "<b>x</b>")
    assert await page.locator("#explanation article").count() == 2
    assert await page.locator("main img, main b, #problems img").count() == 0
    assert await page.title() == "matchstream"

    await search(page, MARKUP, "<i>nobody</i>")
    await shows(page, "#explanation", "No task or agent <i>nobody</i>")


@also_in_firefox
async def test_regions_can_be_narrowed_and_paused(worker, url, page):
    for market in ("nyc", "sf"):
        worker.feed(*graph({"a1": {"t1": 1}, "a2": {"t1": 2}}), market=market)
    await page.goto(url)
    await page.locator("#markets").get_by_role("link", name="sf").click()
    await page.get_by_label("All markets").check()
    await shows(page, ".region", "sf")
    await shows(page, ".region", "nyc")
    await page.get_by_label("All markets").uncheck()
    await page.locator(".region", has_text="nyc").wait_for(state="detached")

    await page.get_by_role("button", name="Pause").click()
    worker.feed(AgentRemoved(id="a1"), market="sf")
    await shows(page, "#sizes", "3 agents")
    await shows(page, "#regions-paused", "Paused")
    await shows(page, "#map-sizes", "seq 2")
    assert await page.locator(".region").count() == 1

    await page.get_by_role("button", name="Pause").click()
    await shows(page, ".region", "sf · seq 2")

    await page.locator(".region").first.hover()
    await shows(page, "#regions-paused", "Paused under the pointer")


async def test_held_markets_are_named_with_their_causes(worker, url, page):
    worker.held = [
        HeldStatus("big", "solving", 12, 0, None),
        HeldStatus("bad", "set_aside", 0, 0, "it took too long"),
    ]
    await page.goto(url)

    await shows(page, "#markets .quiet", "has been solving for 12 s")
    await shows(page, "#markets .set-aside", "is set aside, because it took too long")
    assert "No markets" not in await page.locator("#markets").inner_text()


async def test_the_page_says_when_the_worker_is_unready_or_silent_and_recovers(worker, url, page):
    worker.connected = False
    await page.goto(url)
    await shows(page, "#problems", "not connected to Kafka")
    await shows(page, "#markets", "Waiting for the worker")

    await page.route("**/*", lambda route: route.abort())
    await shows(page, "#state", "No answer")
    await search(page, "default", "t")
    await shows(page, "#explanation", "The worker does not answer.")

    worker.connected = True
    worker.feed(*graph({"a": {"t": 1}}))
    await page.unroute("**/*")
    await page.locator("#state.ready").wait_for()
    await shows(page, "#explanation", "With agent a")
    assert await page.locator("#problems").is_hidden()
    assert "does not answer" not in await page.locator("#explanation").inner_text()


async def test_a_frozen_worker_is_noticed_before_its_request_is_given_up(worker, url, page):
    worker.feed(*located("agent", "cab", x=0, y=0))
    await page.add_init_script("AbortSignal.timeout = () => new AbortController().signal")
    await page.goto(url)
    await shows(page, "#map-sizes", "1 agent")

    await page.evaluate("() => { window.fetch = () => new Promise(() => {}); }")

    await shows(page, "#state", "No answer")
    await shows(page, "#map-notice", "The worker does not answer. This is its last known map.")


async def test_the_nearest_have_their_reasons_and_the_rest_are_counted(worker, url, page):
    cabs = [event for x in range(1, 9) for event in located("agent", f"c{x}", x=x, y=0)]
    rides = *located("task", "ride", x=0, y=0), Task(id="nowhere"), Task(id="agreed")
    worker.feed(*cabs, *rides, Commit(agent="c1", task="agreed"), Agent(id="c2", max_tasks=0))
    await page.goto(f"{url}/?task=ride")

    await shows(page, "#explanation", "With agent c3")
    assert (await page.locator(".why-not td").all_text_contents())[:6] == [
        *("c1", "it is committed elsewhere"),
        *("c2", "it has no room for another task (max_tasks)"),
        *("c4", "it would add 1 to the total"),
    ]
    await shows(page, "#map-sizes", "8 agents · 3 tasks · 2 pairs")
    await shows(page, "#map-missing", "Not drawn: 2 tasks with no location")

    worker.feed(*located("agent", "c9", x=9, y=0))
    await shows(page, "#explanation", "and 1 more agent, not listed")

    await search(page, "default", "nowhere")
    await shows(page, "#explanation", "Reason: it has no location")
    await shows(page, "#explanation", "competing for too few agents")


async def test_the_table_goes_on_under_the_pointer_and_shows_long_names_whole(worker, url, page):
    names = [f"europe-west-berlin-charlottenburg-{end}" for end in ("north", "south")]
    for name in names:
        worker.feed(Agent(id="a"), market=name)
    await page.goto(url)
    link = page.locator("#markets").get_by_role("link", name=names[1])
    await link.hover()
    await link.focus()

    worker.feed(Agent(id="a"), market="athens")

    await shows(page, "#markets", "athens")
    assert await page.evaluate("document.activeElement.textContent") == names[1]
    assert await link.locator(".name").evaluate("""(name) => {
        const text = new Range();
        text.selectNodeContents(name);
        return text.getBoundingClientRect().right <= name.closest("td").getBoundingClientRect().right + 1;
    }""")


CONTRAST = """(badge) => {
    const context = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    const luminance = (...layers) => {
        for (const layer of layers) Object.assign(context, { fillStyle: layer }).fillRect(0, 0, 1, 1);
        const linear = (part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
        const { data } = context.getImageData(0, 0, 1, 1);
        const [red, green, blue] = [...data].map((part) => linear(part / 255));
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    };
    const [own, ground] = [badge, badge.closest(".panel, body")].map((each) => getComputedStyle(each));
    const both = [luminance(own.color), luminance(ground.backgroundColor, own.backgroundColor)];
    return Math.max(...both) / Math.min(...both);
}"""


async def test_badges_can_be_read_in_light_and_dark(worker, url, page):
    worker.feed(*graph({"a": {"t": 1}}))
    await page.goto(f"{url}/?task=t")

    for badge in ("#state.ready", ".badge"):
        for scheme in ("light", "dark"):
            await page.emulate_media(color_scheme=scheme)
            assert await page.locator(badge).evaluate(CONTRAST) >= 4.5
