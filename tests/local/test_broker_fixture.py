"""Runs pytest on a machine that seems to have no Docker, Java or Maven."""

import subprocess
import sys
from pathlib import Path

import pytest

NAMED = "127.0.0.1:1"


@pytest.fixture
def run_pytest(tmp_path):
    (tmp_path / "test_it.py").write_text(
        f"def test_it(bootstrap_servers): assert bootstrap_servers == {NAMED!r}"
    )

    def run(**variables):
        bare = {"PATH": str(tmp_path), "PYTHONPATH": str(Path(__file__).parents[2]), "HOME": str(tmp_path)}
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-p", "tests.conftest"],
            cwd=tmp_path,
            env=bare | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | variables,
            capture_output=True,
            text=True,
        )

    return run


def test_without_a_broker_tests_are_skipped_loudly(run_pytest):
    run = run_pytest()
    assert run.returncode == 0
    assert "! TESTS SKIPPED: 1 !" in run.stdout
    assert "install Java 17 or later and Maven, or start Docker" in run.stdout


def test_without_a_broker_ci_fails(run_pytest):
    run = run_pytest(CI="true")
    assert run.returncode == 1
    assert "No Kafka broker" in run.stdout


def test_a_named_broker_comes_first(run_pytest):
    assert "1 passed" in run_pytest(MATCHSTREAM_TEST_BOOTSTRAP_SERVERS=NAMED).stdout
