import os
import subprocess
import sys

KERNEL = """
from matchstream.solver._kernels.compiler import kernel
from callee import constant

@kernel
def answer():
    return constant()

print(answer(), sum(answer.stats.cache_hits.values()))
"""
CALLEE = """
from matchstream.solver._kernels.compiler import helper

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
    assert results == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path, 1, tmp_path / "file" / "cache") == ["1", "0"]
