"""Every shortcut has a row in the report, and a line in the manual."""

from pathlib import Path

import pytest

for package in ("lap", "lapcpp", "laprust", "pandas", "pylmcf", "ortools", "scipy"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks.results import Results  # noqa: E402
from benchmarks.rows import Options  # noqa: E402
from benchmarks.sections import shortcuts  # noqa: E402
from matchstream.solver.core import tuning  # noqa: E402

METHOD = (Path(__file__).parents[2] / "docs" / "method.md").read_text(encoding="utf-8")


def test_every_shortcut_is_measured():
    assert list(map(shortcuts.number_of, shortcuts.MARKETS)) == list(tuning.SHORTCUTS)


@pytest.mark.parametrize("name", shortcuts.ROWS)
def test_a_row_reaches_one_total_both_ways_and_is_named_as_in_the_manual(monkeypatch, tmp_path, name):
    monkeypatch.setattr(shortcuts, "TURNS", 1)
    for variable in ("XDG_CACHE_HOME", "MATCHSTREAM_NETWORK_CACHE"):
        monkeypatch.setenv(variable, str(tmp_path))
    row = shortcuts.ROWS[name](Options(scale=0.02))
    assert f"| {row['shortcut']} | {row['label']} |" in shortcuts.report(Results({name: row}))
    assert f"| {row['shortcut']} |" in METHOD
