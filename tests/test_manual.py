"""The README's example is what the engine does, and the manual's links lead somewhere."""

import json
import re
from pathlib import Path

import pytest

from tests.support import run_matchstream

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted(ROOT.glob("[!.]*/README.md"))]


def test_the_readmes_events_cause_its_diff():
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", PAGES[0].read_text(), re.DOTALL))
    replayed = run_matchstream("replay", "-", input=blocks["jsonl"])
    shown, second = json.loads(blocks["json"]), json.loads(replayed.stdout.splitlines()[1])
    assert {field: second[field] for field in shown} == shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
