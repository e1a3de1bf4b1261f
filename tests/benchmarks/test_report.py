import shutil
from pathlib import Path

import pytest

for package in ("lap", "lapcpp", "laprust", "pandas", "pylmcf", "ortools", "scipy", "matplotlib"):
    pytest.importorskip(package, reason="install the bench extra")

from benchmarks import report, results  # noqa: E402
from benchmarks.timing import summarise  # noqa: E402

ROOT = Path(__file__).parents[2]


def row(ours, **peers):
    times = {name.replace("_", " "): {"formulation": "plain", **summarise([s])} for name, s in peers.items()}
    return {
        "label": "made up",
        "ours": summarise([2 * ours]),
        "back_to_back": summarise([ours]),
        "peers": times | {"lap": {"limit": 0.5}},
        "commit": "abc1234",
        "machine": "Another machine",
    }


@pytest.fixture
def publish(tmp_path):
    """Stores rows beside the published ones, and returns each page's lines that this adds."""
    for file in [*report.PAGES, "benchmarks/results.json"]:
        (tmp_path / file).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / file)

    def lines(page):
        return set(
            (tmp_path / page).read_text(encoding="utf-8").replace("\N{MULTIPLICATION SIGN}", "x").splitlines()
        )

    def publish(rows):
        stored, before = tmp_path / "benchmarks/results.json", {page: lines(page) for page in report.PAGES}
        for name, figures in rows.items():
            results.store(stored, name, figures)
        report.rewrite(tmp_path, results.load(stored))
        return {page: lines(page) - before[page] for page in report.PAGES}

    return publish


def test_the_pages_show_the_stored_figures(publish):
    assert not any(publish({}).values())


def test_one_row_is_published_alone_and_labelled(publish):
    added = publish({"max-tasks/100-cold": row(0.002, pylmcf_cold=0.001)})["benchmarks/README.md"]
    assert any(
        line.startswith("| made up | **0.250x** (0.500x) | 4.00 ms (2.00 ms) | 1.00 ms") for line in added
    )
    assert "| abc1234 | `max-tasks/100-cold` | Another machine |" in added
    assert any(line.startswith("Measured at commits") and "abc1234" in line for line in added)
    assert not any(line.startswith("| uniform") for line in added)


def test_the_readme_quotes_outside_peers_only(publish):
    figures = row(0.005, our_stored_arcs=0.02, our_matrix_solver=0.03, SciPy_dense=0.4)
    added = publish({"located/rush-hour-20-percent": figures})["README.md"]
    assert any(line.endswith("| 10.0 ms | 40.0x | SciPy dense |") for line in added)
