"""Tools that only read the source find `matchstream.*` in the environment that make installs."""

import inspect
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

from matchstream.schemas import Arc
from matchstream.solver import Solver
from matchstream.worker.client import Sender

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize(
    ("package", "cls"), [("schemas", Arc), ("solver", Solver), ("worker.client", Sender)]
)
def test_go_to_definition_finds_the_file_that_python_runs(package, cls):
    script = jedi.Script(f"from matchstream.{package} import {cls.__name__}", path=ROOT / "worker" / "new.py")
    (definition,) = script.goto(follow_imports=True)
    assert definition.module_path.resolve() == Path(inspect.getfile(cls))


def test_mypy_sees_the_types_of_another_package(tmp_path):
    program = "from matchstream.worker.markets import DEFAULT_MARKET\nDEFAULT_MARKET + 1"
    command = [sys.executable, "-m", "mypy", "--command", program]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert 'Unsupported operand types for + ("str" and "int")' in checked.stdout
