import json
from pathlib import Path

import pytest
import yaml

from .tools import DEPLOY, check, load, tool

SCENARIOS = Path(__file__).with_name("alert_scenarios.yaml")


def test_every_alert_has_a_scenario_in_which_it_fires():
    cases = [
        case for test in yaml.safe_load(SCENARIOS.read_text())["tests"] for case in test["alert_rule_test"]
    ]
    [group] = load("monitoring/alerts.yaml")["groups"]

    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == {
        r["alert"] for r in group["rules"]
    }


@pytest.mark.system
def test_alerts_fire_when_they_should_and_not_before():
    check(tool("promtool"), "check", "rules", "--lint-fatal", DEPLOY / "monitoring/alerts.yaml")
    check(tool("promtool"), "test", "rules", SCENARIOS)


@pytest.mark.system
def test_the_metrics_follow_prometheus_conventions(exposition):
    check(tool("promtool"), "check", "metrics", input=exposition)


@pytest.mark.system
def test_every_dashboard_query_parses(tmp_path):
    panels = json.loads((DEPLOY / "monitoring/dashboard.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    rules = [
        {
            "record": f"query_{number}",
            "expr": query.replace("$__rate_interval", "1m").replace("$__range", "1h"),
        }
        for number, query in enumerate(queries)
    ]
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump({"groups": [{"name": "dashboard", "rules": rules}]}))

    assert f"{len(queries)} rules found" in check(tool("promtool"), "check", "rules", tmp_path / "rules.yaml")
