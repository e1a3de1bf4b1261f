"""Apache Kafka in KRaft mode as plain JVM processes on loopback. Every node is broker and controller."""

import base64
import signal
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from matchstream.worker.errors import UserError

from ._jars import KAFKA_VERSION, Progress, fetch_classpath, java
from ._ports import HOST, free_port, require_free
from ._processes import Child, scratch_folder
from ._properties import small_cluster_properties

_START_SECONDS = 180
_READY_LINE = "Kafka Server started"
_QUICK_START = ["-Xms64m", "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
_FULL_JIT = ["-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:MaxGCPauseMillis=20"]


class LocalKafka:
    """A throwaway cluster, as a context manager. Nodes are numbered from 0.

    `listeners` maps the names of extra listeners to their security protocols; `address(name)` finds them.
    The PLAINTEXT listener is always there, and carries the traffic between brokers.
    `advertised_ports` gives a listener another port for each node to tell its clients, such as a proxy's.
    `properties` override the broker's settings, and `format_arguments` go to Kafka's storage tool
    (`--add-scram`, say). `full_jit` trades a quick start for speed once warm.
    """

    def __init__(
        self,
        nodes: int = 1,
        *,
        version: str = KAFKA_VERSION,
        port: int | None = None,
        listeners: Mapping[str, str] | None = None,
        advertised_ports: Mapping[str, Sequence[int]] | None = None,
        properties: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
        full_jit: bool = False,
        progress: Progress = lambda _: None,
    ) -> None:
        self.version = version
        self._advertised_ports = advertised_ports or {}
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        self._ports = [{name: free_port() for name in self._protocols} for _ in range(nodes)]
        if port is not None:
            require_free(port)
            self._ports[0]["PLAINTEXT"] = port
        self._properties = {**small_cluster_properties(nodes), **(properties or {})}
        self._format_arguments = format_arguments
        self._jvm_flags = _FULL_JIT if full_jit else _QUICK_START
        self._progress = progress
        self._processes: dict[int, Child] = {}

    def __enter__(self) -> Self:
        self.classpath = fetch_classpath(self._progress, self.version)
        self._progress(f"Starting Apache Kafka {self.version}")
        with ExitStack() as stack:
            self.directory = stack.enter_context(scratch_folder())
            stack.callback(self.kill)
            self._format()
            self.start()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def bootstrap_servers(self) -> str:
        return self.address("PLAINTEXT")

    @property
    def running(self) -> bool:
        return all(process.running for process in self._processes.values())

    def last_output(self) -> str:
        return _cause(self.process())

    def address(self, listener: str) -> str:
        return ",".join(f"{HOST}:{ports[listener]}" for ports in self._ports)

    def process(self, node: int = 0) -> Child:
        """The node's latest process, for its log or to send it a signal."""
        return self._processes[node]

    def start(self, node: int | None = None) -> None:
        """Start one node, or all, on its old ports and data, and wait until it serves."""
        stopped = [n for n in self._select(node) if n not in self._processes or not self.process(n).running]
        for n in stopped:
            self._launch(n, self._jvm_flags, "kafka.Kafka", str(self._config(n)))
        for n in stopped:
            self._wait_until_serving(n)

    def stop(self, node: int | None = None) -> None:
        """Shut one node, or all, down in good order."""
        processes = [self.process(n) for n in self._select(node)]
        for process in processes:  # all at once, since a node needs a quorum to take its leave
            process.send_signal(signal.SIGTERM)
        for process in processes:
            process.stop()

    def kill(self, node: int | None = None) -> None:
        for n in self._processes.keys() & self._select(node):
            self.process(n).kill()

    def restart(self, node: int | None = None) -> None:
        self.stop(node)
        self.start(node)

    def _select(self, node: int | None) -> Sequence[int]:
        return range(len(self._ports)) if node is None else [node]

    def _config(self, node: int) -> Path:
        return self.directory / f"{node}.properties"

    def _launch(self, node: int, jvm_flags: Sequence[str], *arguments: str) -> None:
        if node in self._processes:
            self.kill(node)
        log = self.directory / f"{node}.log"
        log.unlink(missing_ok=True)
        command = [java() or "java", *jvm_flags, "-XX:-UsePerfData", f"-Djava.io.tmpdir={self.directory}"]
        self._processes[node] = Child([*command, "-cp", self.classpath, *arguments], log)

    def _format(self) -> None:
        cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        for node in self._select(None):
            settings = self._node_properties(node)
            self._config(node).write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
            arguments = [
                f"--cluster-id={cluster_id}",
                f"--config={self._config(node)}",
                *self._format_arguments,
            ]
            self._launch(node, _QUICK_START, "kafka.tools.StorageTool", "format", *arguments)
        for process in self._processes.values():
            if process.wait(_START_SECONDS) != 0:
                raise UserError(f"Kafka could not format its storage: {_cause(process)}")

    def _node_properties(self, node: int) -> dict[str, str]:
        advertised = self._ports[node] | {name: ports[node] for name, ports in self._advertised_ports.items()}
        del advertised["CONTROLLER"]
        voters = (f"{n}@{HOST}:{ports['CONTROLLER']}" for n, ports in enumerate(self._ports))
        return {
            "node.id": str(node),
            "process.roles": "broker,controller",
            "controller.quorum.voters": ",".join(voters),
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "PLAINTEXT",
            "listeners": _listeners(self._ports[node]),
            "advertised.listeners": _listeners(advertised),
            "listener.security.protocol.map": ",".join(map(":".join, self._protocols.items())),
            "log.dirs": str(self.directory / f"data-{node}"),
            # A killed node cannot register again until its old session has run out.
            "broker.session.timeout.ms": "6000",
            "broker.heartbeat.interval.ms": "500",
            **self._properties,
        }

    def _wait_until_serving(self, node: int) -> None:
        process = self.process(node)
        deadline = time.monotonic() + _START_SECONDS
        while _READY_LINE not in process.output():
            if not process.running:
                raise UserError(f"Kafka stopped while starting: {_cause(process)}")
            if time.monotonic() > deadline:
                raise UserError(f"Kafka did not start within {_START_SECONDS} s: {_cause(process)}")
            time.sleep(0.1)


def _listeners(ports: Mapping[str, int]) -> str:
    return ",".join(f"{name}://{HOST}:{port}" for name, port in ports.items())


def _cause(process: Child) -> str:
    """The innermost Java exception in the log, or else its last line."""
    lines = [line for line in process.output().splitlines() if "Exception: " in line]
    lines = [line for line in lines if "failed to bind" in line] or lines  # the only one with the port
    return lines[-1].strip() if lines else process.last_output(1)
