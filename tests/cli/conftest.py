import json
from dataclasses import dataclass

import pytest

from matchstream.worker.cli._app import build_command


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def diffs(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def plans(self):
        """The agent of each changed task, diff by diff."""
        return [{change["task"]: change["agent"] for change in diff["changes"]} for diff in self.diffs]


@pytest.fixture
def invoke(capsys, monkeypatch):
    """Run a command in this process, which loads the kernels only once."""
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 200)

    def invoke(*arguments):
        with pytest.raises(SystemExit) as exit:
            build_command().main(list(map(str, arguments)), prog_name="matchstream")
        return Outcome(exit.value.code, *capsys.readouterr())

    return invoke


@pytest.fixture
def replay(invoke, tmp_path):
    """Replay text, or events given as maps."""

    def replay(content, *options):
        path = tmp_path / "events"
        text = content if isinstance(content, str) else "".join(json.dumps(raw) + "\n" for raw in content)
        path.write_text(text, encoding="utf-8")
        return invoke("replay", path, *options)

    return replay
