import pytest

from matchstream.worker.errors import UserError
from matchstream.worker.http import parse_address, serve
from matchstream.worker.http._address import url_of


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


@pytest.mark.parametrize(
    ("name", "status"),
    [("localhost:8080", 200), ("[::1]:8080", 200), ("127.0.0.1", 200), ("site.example:8080", 403)],
)
async def test_on_loopback_only_local_names_are_answered(session, url, name, status):
    async with session.get(url + "/api/markets", headers={"Host": name}) as response:
        assert response.status == status


async def test_only_the_pages_own_files_are_served(get):
    assert "<title>matchstream</title>" in await get("/")
    await get("/page/_page.py", 404)
