"""The package as users get it. Dependencies and compiled kernels are borrowed from this environment."""

import ast
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = ("schemas", "solver", "worker")
PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_of(root):
    paths = (path for folder in FOLDERS for path in (root / folder).rglob("*"))
    return [path for path in paths if path.is_file() and "__pycache__" not in path.parts]


def distribution_name(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the working tree, so that uncommitted changes are tested and ignored files are not."""
    copy = tmp_path_factory.mktemp("repository")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    settings = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    run("git", *settings, "commit", "--no-verify", "--message", "Copy", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built by way of a source distribution, which must therefore be whole too."""
    dist = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, repository, cwd=dist)
    return next(dist.glob("*.whl"))


def install(source, home):
    """Returns the folder of the new environment's commands."""
    venv.create(home / "env")
    site = next((home / "env").glob("lib/python*/site-packages"))
    commands = home / "env" / "bin"
    # A plain path lends the libraries, but not the hook that points at the checkout.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(commands / "python", *PIP, "install", "--ignore-installed", *OFFLINE, source, cwd=home)
    where = "import matchstream.worker as worker; print(worker.__file__)"
    assert Path(run(commands / "python", "-c", where, cwd=home).strip()).is_relative_to(site)
    return commands


def assert_replay_works(commands, home):
    (home / "arcs.csv").write_text("agent,task,cost\na1,t1,1\na1,t2,10\na2,t1,2\na2,t2,20\n")
    diff = json.loads(run(commands / "matchstream", "replay", "arcs.csv", cwd=home))
    assert {change["task"]: change["agent"] for change in diff["changes"]} == {"t1": "a2", "t2": "a1"}


def test_the_wheel_holds_every_source_and_data_file(wheel, repository):
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert packed == {f"matchstream/{path.relative_to(repository)}" for path in files_of(repository)}


def test_the_source_imports_exactly_the_declared_dependencies():
    modules = set()
    for path in (path for path in files_of(ROOT) if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                modules.add(node.module.partition(".")[0])
    providers = packages_distributions()
    outside = modules - sys.stdlib_module_names - {"matchstream"}
    imported = {distribution_name(providers[module][0]) for module in outside}
    declared = PROJECT["project"]["dependencies"] + PROJECT["project"]["optional-dependencies"]["tables"]
    assert imported == set(map(distribution_name, declared))


def test_every_requirement_is_pinned():
    project = PROJECT["project"]
    required = project["dependencies"] + [
        r for extra in project["optional-dependencies"].values() for r in extra
    ]
    pins = (ROOT / "deploy" / "constraints.txt").read_text().splitlines()
    assert set(map(distribution_name, required)) <= {distribution_name(pin) for pin in pins if "==" in pin}


@pytest.mark.slow
@pytest.mark.usefixtures("local_kafka")
def test_installed_from_a_wheel(wheel, tmp_path):
    commands = install(wheel, tmp_path)
    assert_replay_works(commands, tmp_path)
    demo = run(commands / "matchstream", "demo", "--seconds", "1", cwd=tmp_path)
    assert "Apache Kafka" in demo
    assert "The final plan is optimal" in demo


@pytest.mark.slow
def test_installed_from_a_git_url(repository, tmp_path):
    commands = install(f"git+{repository.as_uri()}", tmp_path)
    assert_replay_works(commands, tmp_path)
    demo = run(commands / "matchstream", "demo", "--seconds", "0.5", "--broker", "none", cwd=tmp_path)
    assert "The final plan is optimal" in demo
