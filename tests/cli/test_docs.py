import json
import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def unordered(value):
    if isinstance(value, dict):
        return {key: unordered(item) for key, item in value.items()}
    return sorted(map(unordered, value), key=repr) if isinstance(value, list) else value


def test_the_example_events_give_the_example_diff(replay):
    outcome = replay(blocks("events.md", "jsonl")[0])
    got, shown = outcome.diffs[-1], json.loads(blocks("events.md", "json")[0])
    assert outcome.status == 0
    assert got.pop("stats").keys() == shown.pop("stats").keys()
    assert unordered(got) == unordered(shown)


def test_the_example_table_gives_the_example_margins(replay, tmp_path):
    table, margins = blocks("files.md", "csv")
    assert replay(table, "--margins", tmp_path / "plan.csv").status == 0
    assert (tmp_path / "plan.csv").read_text() == margins
