import shutil
from pathlib import Path

import pytest

for package in ("lap", "pylmcf", "ortools", "scipy", "matplotlib"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks import report, results  # noqa: E402
from benchmarks.datasets import ORLIB_OPTIMA  # noqa: E402
from benchmarks.timing import summarise  # noqa: E402

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def row(ours, warm, cold):
    peers = {
        "pylmcf warm": {"warm": True, "formulation": "plain", **summarise([warm])},
        "pylmcf cold": {"warm": False, "formulation": "plain", **summarise([cold])},
        "lap": {"warm": False, "limit": 0.5},
    }
    return {"label": "made up", "ours": summarise([ours]), "searches": 1, "scanned": 1, "peers": peers}


def test_a_loss_is_reported_as_one():
    lines = list(report.describe("change/1-percent", row(ours=0.001, warm=0.005, cold=0.06)))
    assert lines[-2].startswith("MISSED: 5.00")
    assert lines[-1].startswith("met: 60.0")


def test_rows_accumulate_and_only_complete_tables_are_rewritten(tmp_path):
    page, stored = Path(shutil.copy(PAGE, tmp_path)), tmp_path / "results.json"
    for name in ORLIB_OPTIMA:
        results.store(stored, f"data/{name}", row(ours=0.002, warm=0.001, cold=0.004))
    report.rewrite(page, results.load(stored))
    assert page.read_bytes() == PAGE.read_bytes()

    results.store(stored, "data/taxi", row(ours=0.002, warm=0.001, cold=0.004))
    left = report.rewrite(page, results.load(stored))
    assert set(report.BLOCKS) - set(left) == {"data", "data-spread"}
    cells = "| made up | **0.500\N{MULTIPLICATION SIGN}** | 2.00 ms | 4.00 ms | 1.00 ms | > 500 ms |"
    assert page.read_text(encoding="utf-8").count(cells) == 5
