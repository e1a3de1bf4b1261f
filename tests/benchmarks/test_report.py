import shutil
from pathlib import Path

import pytest

for package in ("lap", "lapcpp", "laprust", "pandas", "pylmcf", "ortools", "scipy", "matplotlib"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks import report, results  # noqa: E402
from benchmarks.datasets import ORLIB_OPTIMA  # noqa: E402
from benchmarks.timing import summarise  # noqa: E402

ROOT = Path(__file__).parents[2]


def row(ours, warm, cold):
    peers = {
        "pylmcf warm": {"warm": True, "formulation": "plain", **summarise([warm])},
        "pylmcf cold": {"warm": False, "formulation": "plain", **summarise([cold])},
        "lap": {"warm": False, "limit": 0.5},
    }
    return {
        "label": "made up",
        "ours": summarise([2 * ours]),
        "back_to_back": summarise([ours]),
        "work": {},
        "peers": peers,
    }


def test_a_loss_is_reported_as_one():
    lines = list(report.describe("change/1-percent", row(ours=0.001, warm=0.005, cold=0.06)))
    assert lines[-2].startswith("MISSED: 5.00")
    assert lines[-1].startswith("met: 60.0")


def test_rows_accumulate_and_only_complete_tables_are_rewritten(tmp_path):
    stored = tmp_path / "results.json"
    for page in report.PAGES:
        (tmp_path / page).parent.mkdir()
        shutil.copy(ROOT / page, tmp_path / page)
    for name in ORLIB_OPTIMA:
        results.store(stored, f"data/{name}", row(ours=0.002, warm=0.001, cold=0.004))
    unfilled = report.rewrite(tmp_path, results.load(stored))
    assert all((tmp_path / page).read_bytes() == (ROOT / page).read_bytes() for page in report.PAGES)

    results.store(stored, "data/taxi", row(ours=0.002, warm=0.001, cold=0.004))
    assert set(unfilled) - set(report.rewrite(tmp_path, results.load(stored))) == {"data"}
    cells = "| made up | **0.250x** (0.500x) | 4.00 ms (2.00 ms) | 1.00 ms | 4.00 ms | > 500 ms |"
    tables = (tmp_path / "benchmarks" / "README.md").read_text(encoding="utf-8")
    assert tables.count(cells.replace("x", "\N{MULTIPLICATION SIGN}")) == 5
