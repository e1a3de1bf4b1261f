"""The files under deploy/, and the tools that check them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from matchstream.worker.cli._app import build_command

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
KUBERNETES = DEPLOY / "kubernetes"


def load(path):
    return yaml.safe_load((DEPLOY / path).read_text())


def options_of(command):
    return build_command().commands[command].params


def tool(name):
    """Looks in this virtual environment first."""
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    assert path, f"{name} is not installed: see docs/development.md"
    return path


def check(*command, **options):
    """Run a command that must succeed, and return what it printed."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def render(overlay, folder):
    """Builds the text of an overlay that stands beside the base. Gives its resources in lists, by kind."""
    shutil.copytree(KUBERNETES, folder, dirs_exist_ok=True)
    (folder / "overlay").mkdir()
    (folder / "overlay/kustomization.yaml").write_text(overlay)
    resources = {}
    for resource in yaml.safe_load_all(check(tool("kubectl"), "kustomize", folder / "overlay")):
        resources.setdefault(resource["kind"], []).append(resource)
    return resources
