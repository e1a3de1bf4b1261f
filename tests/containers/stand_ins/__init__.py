"""Builds images that stand in for the official ones, without a registry."""

import shutil
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from matchstream.worker.local import fetch_classpath
from tests.containers.podman import require
from tests.deploy.tools import DEPLOY, ROOT, check

PYTHON_IMAGE = "localhost/matchstream-stand-in-python"
KAFKA_IMAGE = "localhost/matchstream-stand-in-kafka"
_DEBIAN_IMAGE = "localhost/matchstream-stand-in-debian"
_OFFLINE = ["--network=none", "--pull-never"]

# The release and the Python of deploy/Dockerfile's base.
_DEBIAN, _PYTHON = "bookworm", "3.11"
_PACKAGES = "base-files,bash,coreutils,dash,libc-bin,libstdc++6,openjdk-17-jre-headless,python3-venv"


def build_stand_ins(folder):
    """Returns the options with which podman builds deploy/Dockerfile on them. Reuses what `folder` holds."""
    context, wheels = folder / "stand-ins", folder / "wheels"
    shutil.copytree(Path(__file__).parent, context, dirs_exist_ok=True)
    with ThreadPoolExecutor() as pool:
        download = pool.submit(_download_wheels, wheels)
        shutil.copytree(Path(fetch_classpath()).parent, context / "jars", dirs_exist_ok=True)
        if not (context / "debian.tar").exists():
            partial = folder / "partial.tar"
            check("mmdebstrap", "--variant=extract", f"--include={_PACKAGES}", _DEBIAN, partial)
            partial.rename(context / "debian.tar")
        require("podman", "build", *_OFFLINE, "--target=debian", f"--tag={_DEBIAN_IMAGE}", context)
        require("podman", "run", "--rm", _DEBIAN_IMAGE, "/bin/true")
        for stage, name in (("python", PYTHON_IMAGE), ("kafka", KAFKA_IMAGE)):
            check("podman", "build", *_OFFLINE, f"--target={stage}", f"--tag={name}", context)
        download.result()
    return [*_OFFLINE, f"--from={PYTHON_IMAGE}", f"--volume={wheels}:/wheels:ro,z"]


def _download_wheels(wheels):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    requirements = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    options = [f"--dest={wheels}", f"--python-version={_PYTHON}", "--only-binary=:all:"]
    check(sys.executable, "-m", "pip", "download", *options, "-c", DEPLOY / "constraints.txt", *requirements)
