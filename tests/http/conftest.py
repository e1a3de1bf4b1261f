import json

import aiohttp
import pytest

from matchstream.worker.http import serve
from tests.deploy.tools import tool

from .harness import HandFedWorker

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.fixture
def worker():
    return HandFedWorker()


@pytest.fixture
async def url(worker):
    async with serve(worker, worker.monitor, "127.0.0.1", 0) as url:
        yield url


@pytest.fixture
async def session():
    async with aiohttp.ClientSession() as session:
        yield session


@pytest.fixture
def get(session, url):
    """`await get(path, status, **parameters)` checks the status, and gives strict JSON or else text."""

    def refuse(constant):
        pytest.fail(f"{constant} is not JSON")

    async def get(path, status=200, **parameters):
        async with session.get(url + path, params=parameters) as response:
            text = await response.text()
        assert response.status == status, text
        return (
            json.loads(text, parse_constant=refuse) if response.content_type == "application/json" else text
        )

    return get


@pytest.fixture
def browser():
    return "chromium"


def launch_options(browser):
    if browser == "firefox":  # Playwright drives an ordinary Firefox only through this channel.
        return {"executable_path": tool("firefox-esr"), "channel": "moz-firefox"}
    return {"executable_path": tool("chromium"), "args": QUIET}


@pytest.fixture
async def page(url, browser):
    """Fails the test if a script throws, the content policy is broken, or anything outside is asked for."""
    from playwright.async_api import async_playwright

    faults = []
    async with async_playwright() as playwright:
        launched = await playwright[browser].launch(**launch_options(browser))
        page = await launched.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
        yield page
        await launched.close()
    assert faults == []
