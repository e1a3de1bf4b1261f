import json

import aiohttp
import pytest

from matchstream.worker.http import serve

from .harness import HandFedWorker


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
