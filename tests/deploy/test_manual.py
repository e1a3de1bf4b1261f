"""docs/operations.md says what the code does."""

import re
from typing import get_args, get_type_hints

import pytest

from matchstream.schemas import Refusal
from matchstream.worker.http import Monitor
from matchstream.worker.http._server import _application

from .tools import ROOT, load, options_of

MANUAL = (ROOT / "docs/operations.md").read_text()


def rows(heading):
    """Of every table whose first heading matches: {each name in a first cell: the other cells}."""
    tables = re.findall(rf"^\| {heading} \|.*\n\|-.*\n((?:\|.*\n)+)", MANUAL, re.MULTILINE)
    cells = [line[1:-1].split("|") for table in tables for line in table.splitlines()]
    return {
        name: [cell.strip(" `") for cell in others]
        for first, *others in cells
        for name in re.findall("`(.*?)`", first)
    }


@pytest.mark.parametrize("command", ["run", "topics"])
def test_every_setting_is_listed_with_its_default(command):
    def shown(default):
        return "" if default is None or default is False else str(default)

    options = [option for option in options_of(command) if option.rich_help_panel != "Security"]

    listed = {flag: cells[0] for flag, cells in rows(f"Option of [^|]*`{command}`[^|]*").items()}

    assert listed == {option.opts[0]: shown(option.default) for option in options}


def test_no_option_is_mentioned_that_does_not_exist():
    flags = {flag for command in ("run", "topics") for option in options_of(command) for flag in option.opts}
    assert set(re.findall(r"`(--[a-z-]+)`", MANUAL)) <= flags


def test_every_public_route_is_listed():
    paths = {resource.canonical for resource in _application(None, Monitor(), True, ()).router.resources()}
    assert rows("Route").keys() == {path for path in paths if not path.startswith("/page/")}


def test_every_metric_is_listed(exposition):
    served = set(re.findall(r"^# TYPE (matchstream_\w+)", exposition, re.MULTILINE))
    assert rows("Metric").keys() == served


def test_every_alert_and_every_kind_of_dead_letter_has_a_remedy():
    [group] = load("monitoring/alerts.yaml")["groups"]
    assert rows("Alert").keys() == {rule["alert"] for rule in group["rules"]}
    assert rows("`code`").keys() == set(get_args(get_type_hints(Refusal)["code"]))
