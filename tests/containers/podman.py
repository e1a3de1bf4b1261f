"""A podman that serves Docker's API, and shares no image, container, network or setting with the user's."""

import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from matchstream.worker.local import Child, docker_runs, scratch_folder
from matchstream.worker.local._processes import AtExit
from tests.support import NO_ENGINE, wait_until

_NETWORK = "matchstream-tests"
_STORAGE = """
[storage]
driver = "overlay"
graphroot = "{store}/storage"
rootless_storage_path = "{store}/storage"
runroot = "{store}/run"
[storage.options.overlay]
skip_mount_home = "true"
"""
# crun refuses a machine that mixes both versions of cgroups, and podman's own ulimits exceed a sandbox's.
_SETTINGS = """
[containers]
default_ulimits = ["nofile=8192:8192", "nproc=8192:8192"]
log_driver = "k8s-file"
[engine]
cgroup_manager = "cgroupfs"
events_logger = "file"
lock_type = "file"
runtime = "runc"
tmp_dir = "{store}/tmp"
[network]
network_config_dir = "{store}/networks"
"""
# A default network cannot be removed, so the settings that make it one go first.
_REMOVE = """
podman pod rm --all --force --time 0; podman rm --all --force --time 0; podman volume rm --all
sed -i /default_network/d "$CONTAINERS_CONF"; podman network prune --force
[ "$1" = keep ] || { podman rmi --all --force; podman unshare rm -rf "$2" || rm -rf "$2"; }
"""


def require(*command):
    """For a command that uses nothing of the project, whose failure means that no container can start."""
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        pytest.skip(f"{NO_ENGINE}: podman does not work here: {result.stderr.strip()}")


@contextmanager
def own_podman(store, keep):
    """Points `podman`, `docker` and Docker's libraries at a podman whose files are all under `store`."""
    (store / "networks").mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for variable, name, text in (
            ("CONTAINERS_CONF", "containers.conf", _SETTINGS),
            ("CONTAINERS_STORAGE_CONF", "storage.conf", _STORAGE),
            ("CONTAINERS_REGISTRIES_CONF", "registries.conf", ""),
        ):
            (store / name).write_text(text.format(store=store))
            patch.setenv(variable, str(store / name))
        for variable in ("CONTAINER_HOST", "CONTAINER_CONNECTION", "DOCKER_CONTEXT", "DOCKER_TLS_VERIFY"):
            patch.delenv(variable, raising=False)
        stack.callback(AtExit(_REMOVE, "keep" if keep else "delete", str(store)).fire)

        require("podman", "network", "create", _NETWORK)
        with (store / "containers.conf").open("a") as settings:
            settings.write(f'default_network = "{_NETWORK}"\n')

        scratch = stack.enter_context(scratch_folder())
        if not shutil.which("docker"):
            (scratch / "docker").symlink_to(shutil.which("podman"))
            patch.setenv("PATH", str(scratch), prepend=os.pathsep)
        socket = f"unix://{scratch}/podman.sock"
        patch.setenv("DOCKER_HOST", socket)
        (scratch / "config.json").write_text("{}")
        patch.setenv("DOCKER_CONFIG", str(scratch))
        patch.setenv("TESTCONTAINERS_RYUK_DISABLED", "true")  # its image would come from a registry
        service = Child(["podman", "system", "service", "--time=0", socket], scratch / "service.log")
        stack.callback(service.kill)
        wait_until(lambda: docker_runs() or not service.running, "podman's service")
        assert service.running, service.output()
        yield
