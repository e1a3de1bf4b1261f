import pytest

from matchstream.schemas import Agent
from matchstream.worker.errors import UserError
from matchstream.worker.http import parse_address, parse_host, serve
from matchstream.worker.http._address import url_of

from .harness import CROSSED, graph

PROBES = ["/healthz", "/readyz", "/metrics"]
WITH_IDS = ["/", "/page/main.js", "/page/market", "/page/feed", "/api/markets", "/api/plan", "/api/agents"]


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("8080", ("127.0.0.1", 8080)),
        (":8080", ("127.0.0.1", 8080)),
        (" localhost:0 ", ("localhost", 0)),
        ("0.0.0.0:65535", ("0.0.0.0", 65535)),
        ("[::1]:80", ("::1", 80)),
    ],
)
def test_an_address_is_loopback_unless_it_names_a_host(text, address):
    assert parse_address(text) == address


@pytest.mark.parametrize("text", ["", "localhost", "host:", "65536", "-1", "::1:80", "http://host:80"])
def test_a_bad_address_is_refused_with_examples(text):
    with pytest.raises(UserError, match=r"--http .* such as 8080"):
        parse_address(text)


def test_the_printed_address_is_one_that_a_browser_can_open():
    assert url_of("0.0.0.0", 80) == "http://127.0.0.1:80"
    assert url_of("::", 80) == "http://[::1]:80"


async def test_a_port_in_use_is_one_clear_line(worker, url):
    port = int(url.rpartition(":")[2])
    with pytest.raises(UserError, match=rf"127.0.0.1:{port}: Address already in use. Give --http another"):
        async with serve(worker, worker.monitor, "127.0.0.1", port):
            pass


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
async def test_nothing_can_be_written(session, url, method):
    async with session.request(method, url + "/api/plan") as response:
        assert response.status == 405


@pytest.fixture
def statuses(worker, session):
    """Listens on `host`, and gives the set of statuses that each kind of route answers to that `Host`."""

    async def statuses(host, names, asked_for):
        worker.feed(*graph(CROSSED))
        async with serve(worker, worker.monitor, host, 0, names) as url:

            async def status(path):
                async with session.get(url + path, headers={"Host": asked_for}) as response:
                    return response.status

            return [{await status(path) for path in paths} for paths in (PROBES, WITH_IDS)]

    return statuses


@pytest.mark.parametrize("name", ["localhost:8080", "[::1]:8080", "127.0.0.1"])
async def test_on_loopback_local_names_are_answered(statuses, name):
    assert await statuses("127.0.0.1", [], name) == [{200}, {200}]


async def test_on_loopback_another_sites_name_gets_nothing(statuses):
    assert await statuses("127.0.0.1", [], "site.example:8080") == [{403}, {403}]


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
@pytest.mark.parametrize("name", ["10.1.2.3:8080", "[fd00::7]:8080"])
async def test_a_pods_address_gets_only_probes_and_metrics(statuses, host, name):
    assert await statuses(host, ["plans.example"], name) == [{200}, {403}]


@pytest.mark.parametrize("name", ["localhost", "127.0.0.1:8080", "10.1.2.3:8080", "worker-1:8080"])
async def test_off_loopback_only_probes_and_metrics_are_served(statuses, name):
    assert await statuses("0.0.0.0", [], name) == [{200}, {403}]


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
@pytest.mark.parametrize(
    ("name", "status"),
    [
        *((name, 200) for name in ("plans.example", "PLANS.example.:443", "[fd00::7]:80", "127.0.0.1:8081")),
        *((name, 403) for name in ("site.example", "plans.example.site.example", "my.plans.example")),
    ],
)
async def test_named_hosts_get_the_page_and_the_api(statuses, host, name, status):
    names = [parse_host("Plans.Example"), parse_host("fd00:0::7")]
    assert (await statuses(host, names, name))[1] == {status}


async def test_a_refusal_names_the_option(session, url):
    async with session.get(url, headers={"Host": "plans.example"}) as response:
        assert "--http-host" in (await response.json())["error"]


@pytest.mark.parametrize("text", ["", "*", "*.example", "a,b", "http://host", "host:8080"])
def test_a_bad_host_is_refused_with_examples(text):
    with pytest.raises(UserError, match=r"--http-host .* such as localhost"):
        parse_host(text)


async def test_only_the_pages_own_files_are_served(get):
    assert "<title>matchstream</title>" in await get("/")
    await get("/page/_page.py", 404)


async def test_no_id_acts_on_the_terminal_that_shows_an_answer(worker, session, url):
    worker.feed(Agent("é\x9b2J"))
    async with session.get(url + "/api/agents") as response:
        assert (await response.text()).isprintable()
        assert (await response.json())["agents"][0]["id"] == "é\x9b2J"
