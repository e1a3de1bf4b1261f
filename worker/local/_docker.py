"""A single-node Apache Kafka in a container, published on loopback."""

import os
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

CONTAINER_PORT = 9092
_START_SECONDS = 180


def docker_runs() -> bool:
    """Whether an engine answers. The client alone is not enough, and a busy engine can be slow to answer."""
    if not shutil.which("docker"):
        return False
    try:
        return _docker("version", "--format", "{{.Server.Version}}", timeout=60).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def kafka_image() -> str:
    """The variable can name a copy in another registry."""
    return os.environ.get("MATCHSTREAM_KAFKA_IMAGE") or f"apache/kafka:{KAFKA_VERSION}"


def container_environment(port: int, name: str = "localhost") -> dict[str, str]:
    """Configures the image for a CONTAINER_PORT that is published as `port` on loopback.

    Other containers reach the broker at `name`:19092.
    """
    properties = {
        "node.id": "1",
        "process.roles": "broker,controller",
        "controller.quorum.voters": "1@localhost:9093",
        "controller.listener.names": "CONTROLLER",
        "inter.broker.listener.name": "INSIDE",
        "listeners": f"INSIDE://:19092,OUTSIDE://:{CONTAINER_PORT},CONTROLLER://localhost:9093",
        "advertised.listeners": f"INSIDE://{name}:19092,OUTSIDE://{HOST}:{port}",
        "listener.security.protocol.map": "INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "log.dirs": "/var/lib/kafka/data",
        **small_cluster_properties(1),
    }
    return {"KAFKA_" + key.upper().replace(".", "_"): value for key, value in properties.items()}


class DockerKafka:
    """A throwaway broker, as a context manager."""

    def __init__(self, *, port: int | None = None, progress: Progress = lambda _: None) -> None:
        self._port = port or free_port()
        require_free(self._port)
        self._image = kafka_image()
        self._progress = progress
        self.bootstrap_servers = f"{HOST}:{self._port}"

    def __enter__(self) -> Self:
        self._pull()
        self._progress(f"Starting Apache Kafka {KAFKA_VERSION} in Docker")
        name = f"matchstream-kafka-{uuid.uuid4().hex[:8]}"
        command = [
            "docker",
            "run",
            "--rm",
            f"--name={name}",
            f"--publish={HOST}:{self._port}:{CONTAINER_PORT}",
        ]
        command += [f"--env={key}={value}" for key, value in container_environment(self._port).items()]
        with ExitStack() as stack:
            log = stack.enter_context(scratch_folder()) / "kafka.log"
            stack.callback(AtExit('docker rm --force --volumes "$1"', name).fire)
            self._container = Child([*command, self._image], log)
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
        if _docker("image", "inspect", self._image).returncode != 0:
            self._progress(f"Downloading the image {self._image} (first run only)")
            if (pull := _docker("pull", self._image)).returncode != 0:
                raise UserError(f"Docker could not pull {self._image}: {pull.stderr.strip()}")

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
