"""Reads the code out of the manual's pages."""

import os
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def sections(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    return dict(re.findall(r"^##+ (.*?)\n(.*?)(?=^##|\Z)", text, re.S | re.M))


def blocks(text, language=r"\w+"):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


def run_shell(script, servers, prefix, directory):
    """What the script prints, with `matchstream` pointed at these topics."""
    env = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MATCHSTREAM_BOOTSTRAP_SERVERS": servers,
        "MATCHSTREAM_PREFIX": prefix,
    }
    return subprocess.check_output(
        ["bash", "-eo", "pipefail", "-c", script], env=env, cwd=directory, text=True
    )
