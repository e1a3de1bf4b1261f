import os
import subprocess
import sys

import pytest

KERNEL = """
from matchstream.solver.jit import always_compile, kernel
from callee import constant

@kernel
def answer():
    return constant()

always_compile()
print(answer(), "compiled" if answer.overloads else "loaded")
"""
CALLEE = """
from matchstream.solver.jit import helper

@helper
def constant():
    return {}
"""


def run(folder, constant, cache):
    (folder / "caller.py").write_text(KERNEL)
    (folder / "callee.py").write_text(CALLEE.format(constant))
    environment = os.environ | {"MATCHSTREAM_KERNEL_CACHE": str(cache)}
    command = [sys.executable, "-B", folder / "caller.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()


def test_a_kernel_is_cached_until_a_file_that_it_calls_into_changes(tmp_path):
    results = [run(tmp_path, constant, tmp_path / "cache") for constant in (1, 1, 2)]
    assert results == [["1", "compiled"], ["1", "loaded"], ["2", "compiled"]]


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path, 1, tmp_path / "file" / "cache") == ["1", "compiled"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-99] + bytes(9) + data[-90:]])
def test_a_damaged_entry_is_compiled_again_and_replaced(tmp_path, damage):
    cache = tmp_path / "cache"
    run(tmp_path, 1, cache)
    [entry] = cache.rglob("*.kernel")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [run(tmp_path, 1, cache) for _ in range(2)] == [["1", "compiled"], ["1", "loaded"]]
