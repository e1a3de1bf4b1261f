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


def test_the_example_files_give_the_example_plans_and_margins(invoke, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *tables, margins = blocks("files.md", "csv")
    for name, table in zip(("costs", "couriers", "orders", "vans", "parcels"), tables, strict=True):
        Path(f"{name}.csv").write_text(table)
    for session in blocks("files.md", "console"):
        command, _, shown = session.removeprefix("$ matchstream ").partition("\n")
        assert invoke(*command.split()).out == shown
    assert invoke("solve", "costs.csv", "--margins", "plan.csv").status == 0
    assert Path("plan.csv").read_text() == margins
