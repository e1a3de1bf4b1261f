"""Chooses the engine, builds the image on it, and looks into its containers."""

import json
import os
import shutil
import subprocess
import time
import uuid
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from matchstream.worker.local import Child, docker_runs, kafka_image, missing_for_jvm, scratch_folder
from tests.deploy.tools import DEPLOY, ROOT, check
from tests.support import NO_ENGINE

from .podman import own_podman
from .stand_ins import KAFKA_IMAGE, build_stand_ins

STORE_VARIABLE = "MATCHSTREAM_TEST_PODMAN_STORE"
CONFINED = {"user": "10001", "capabilities": 0, "no_new_privileges": True, "read_only": True}


@dataclass
class Engine:
    is_podman: bool
    image: str
    build: Child

    def is_healthy(self, container):
        time.sleep(0.5)  # callers poll, and each look starts processes
        if self.is_podman:  # it leaves the timing of checks to systemd, which may not be there
            return succeeds("podman", "healthcheck", "run", container)
        return inspect(container)["State"]["Health"]["Status"] == "healthy"


@contextmanager
def open_engine():
    """Docker with the official images, or else podman with stand-ins. The image builds in the background."""
    kept_store = os.environ.get(STORE_VARIABLE)
    is_podman = bool(kept_store) or not _docker_has_official_images()
    image = f"localhost/{unique_name()}"
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder())
        if is_podman:
            _require_podman_tools()
            store = Path(kept_store).resolve() if kept_store else scratch / "store"
            stack.enter_context(own_podman(store, keep=bool(kept_store)))
            builder = ["podman", "build", *build_stand_ins(store)]
            stack.enter_context(pytest.MonkeyPatch.context()).setenv("MATCHSTREAM_KAFKA_IMAGE", KAFKA_IMAGE)
            stack.callback(succeeds, "podman", "untag", image)
        else:
            builder = ["docker", "build"]
            stack.callback(succeeds, "docker", "rmi", image)
        builder += [f"--file={DEPLOY}/Dockerfile", f"--tag={image}", ROOT]
        # A build that is cut short leaves its temporary files.
        build = Child(builder, scratch / "build.log", os.environ | {"TMPDIR": str(scratch)})
        stack.callback(build.stop)
        yield Engine(is_podman, image, build)


def _docker_has_official_images():
    words = (DEPLOY / "Dockerfile").read_text().split()
    return docker_runs() and all(
        succeeds("docker", "image", "inspect", image) or succeeds("docker", "pull", image)
        for image in (words[words.index("FROM") + 1], kafka_image())
    )


def _require_podman_tools():
    missing = [name for name in ("podman", "runc", "mmdebstrap") if not shutil.which(name)]
    if missing := [*missing, *filter(None, [missing_for_jvm()])]:
        pytest.skip(f"{NO_ENGINE}: start Docker, or install {', '.join(missing)} (tests/README.md).")


def unique_name():
    return f"matchstream-test-{uuid.uuid4().hex[:8]}"


def succeeds(*command):
    return subprocess.run(command, capture_output=True).returncode == 0


def inspect(container):
    [description] = json.loads(check("docker", "container", "inspect", container))
    return description


def confinement(container):
    """What the kernel says of the container's first process, to compare with CONFINED."""
    lines = check("docker", "exec", container, "cat", "/proc/1/status", "/proc/1/mounts").splitlines()
    rows = [line.split() for line in lines]
    status = {name: values for name, *values in rows}
    [root_options] = [row[3].split(",") for row in rows if row[1:2] == ["/"]]
    return {
        "user": status["Uid:"][1],
        "capabilities": int(status["CapBnd:"][0], 16),
        "no_new_privileges": status["NoNewPrivs:"] == ["1"],
        "read_only": "ro" in root_options,
    }
