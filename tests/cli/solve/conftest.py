import pytest

from matchstream.worker.engine import warm_up


@pytest.fixture
def solve(invoke, tmp_path, monkeypatch):
    """Solve the files that are given as name=content."""
    warm_up()
    monkeypatch.chdir(tmp_path)

    def solve(*options, **files):
        for name, content in files.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        return invoke("solve", *files, *options)

    return solve
