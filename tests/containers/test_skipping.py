import os
import re
import sys

from tests.deploy.tools import ROOT, check


def test_without_an_engine_the_tests_are_skipped_loudly(tmp_path):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-p",
        "no:cacheprovider",
        "-m",
        "containers",
        "tests/containers",
    ]

    output = check(*command, cwd=ROOT, env=os.environ | {"PATH": str(tmp_path), "TMPDIR": str(tmp_path)})

    assert re.search(r"! TESTS SKIPPED: \d+ !", output)
    assert "No container engine: start Docker, or install podman" in output
