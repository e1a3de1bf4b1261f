"""A single-node Apache Kafka in a container, published on loopback."""

import shutil
import socket
import struct
import subprocess
import time
import uuid
from contextlib import ExitStack
from typing import Self

from matchstream.worker.errors import UserError

from ._jars import KAFKA_VERSION, Progress
from ._ports import HOST, free_port, require_free
from ._processes import AtExit, Child, scratch_folder
from ._properties import small_cluster_properties

IMAGE = f"apache/kafka:{KAFKA_VERSION}"
_START_SECONDS = 180


def docker_runs() -> bool:
    """Whether an engine answers. The client alone is not enough."""
    if not shutil.which("docker"):
        return False
    try:
        return _docker("version", "--format", "{{.Server.Version}}", timeout=10).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def container_properties(port: int) -> dict[str, str]:
    """The broker listens on `port` inside the container too, so one address holds on both sides."""
    controller_port = port + 1 if port < 65535 else port - 1
    return {
        "node.id": "0",
        "process.roles": "broker,controller",
        "controller.quorum.voters": f"0@{HOST}:{controller_port}",
        "controller.listener.names": "CONTROLLER",
        "listeners": f"PLAINTEXT://:{port},CONTROLLER://{HOST}:{controller_port}",
        "advertised.listeners": f"PLAINTEXT://{HOST}:{port}",
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
        **small_cluster_properties(1),
    }


def as_environment(properties: dict[str, str]) -> dict[str, str]:
    """The names by which Kafka's container images take broker settings."""
    return {"KAFKA_" + key.upper().replace(".", "_"): value for key, value in properties.items()}


class DockerKafka:
    """A throwaway broker, as a context manager."""

    def __init__(self, *, port: int | None = None, progress: Progress = lambda _: None) -> None:
        self._port = port or free_port()
        require_free(self._port)
        self._progress = progress
        self.bootstrap_servers = f"{HOST}:{self._port}"

    def __enter__(self) -> Self:
        self._pull()
        self._progress(f"Starting Apache Kafka {KAFKA_VERSION} in Docker")
        name = f"matchstream-kafka-{uuid.uuid4().hex[:8]}"
        settings = as_environment(container_properties(self._port))
        command = ["docker", "run", "--rm", f"--name={name}", f"--publish={HOST}:{self._port}:{self._port}"]
        command += [f"--env={key}={value}" for key, value in settings.items()]
        with ExitStack() as stack:
            log = stack.enter_context(scratch_folder()) / "kafka.log"
            stack.callback(AtExit('docker rm --force --volumes "$1"', name).fire)
            self._container = Child([*command, IMAGE], log)
            stack.callback(self._container.kill)
            self._wait_until_serving()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def running(self) -> bool:
        return self._container.running

    def last_output(self) -> str:
        return self._container.last_output(1)

    def _pull(self) -> None:
        if _docker("image", "inspect", IMAGE).returncode != 0:
            self._progress(f"Downloading the image {IMAGE} (first run only)")
            if (pull := _docker("pull", IMAGE)).returncode != 0:
                raise UserError(f"Docker could not pull {IMAGE}: {pull.stderr.strip()}")

    def _wait_until_serving(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not answers_as_kafka(self._port):
            if not self.running or time.monotonic() > deadline:
                raise UserError(f"Kafka did not start in Docker: {self.last_output()}")
            time.sleep(0.2)


def answers_as_kafka(port: int) -> bool:
    """Docker accepts connections before the broker does, so ask something: ApiVersions, version 0."""
    request = struct.pack(">ihhih", 10, 18, 0, 1, -1)
    try:
        with socket.create_connection((HOST, port), timeout=2) as connection:
            connection.sendall(request)
            return bool(connection.recv(4))
    except OSError:
        return False


def _docker(*arguments: str, timeout: float | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        ["docker", *arguments], capture_output=True, text=True, timeout=timeout, check=False
    )
