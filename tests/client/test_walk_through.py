"""Runs the orders and the dispatcher of docs/walk-through.md with only the addresses replaced."""

import json
import re
import signal
import sys
from urllib.request import urlopen

from matchstream.worker.local import Child
from tests.support import run_matchstream, wait_for_output, wait_until

from .pages import DOCS, blocks, run_shell

PAGE = (DOCS / "walk-through.md").read_text(encoding="utf-8")


def test_the_dispatcher_handles_a_decline_and_its_own_death(
    bootstrap_servers, worker_writing, http_ports, tmp_path
):
    prefix = worker_writing("msgpack")
    (tmp_path / "orders.jsonl").write_text(*blocks(PAGE, "jsonl"))
    run_shell(re.search(r"^matchstream send .*", PAGE, re.M)[0], bootstrap_servers, prefix, tmp_path)
    [program], [shown] = blocks(PAGE, "python"), blocks(PAGE, "text")
    program = program.replace('"localhost:9092", "matchstream"', f"{bootstrap_servers!r}, {prefix!r}")
    url = re.search(r"curl '(.*)'", PAGE)[1].replace("8080", str(http_ports[prefix]))

    def tasks(url):
        with urlopen(url) as answer:
            return [task["id"] for task in json.load(answer)["tasks"]]

    first = Child([sys.executable, "-c", program], tmp_path / "first")
    try:
        wait_for_output(first, "offering sushi to ann")
        wait_for_output(first, "offering pizza to bob")
        first.send_signal(signal.SIGINT)
        assert first.wait(60) == 0
    finally:
        first.kill()
    assert len(first.output().splitlines()) == 2  # So Ctrl-C prints no traceback.
    second = Child([sys.executable, "-c", program], tmp_path / "second")
    try:
        wait_for_output(second, "bob delivered sushi")
        wait_until(lambda: tasks(url.removesuffix("&state=unassigned")) == ["cake"])
    finally:
        second.kill()
    assert sorted(second.output().splitlines()) == sorted(shown.splitlines())
    assert tasks(url) == ["cake"]
    where = "--bootstrap-servers", bootstrap_servers, "--prefix", prefix, "--market", "berlin"
    letters = run_matchstream("tail", *where, "--dead-letters", "--until-end")
    assert (letters.returncode, letters.stdout) == (0, "")
