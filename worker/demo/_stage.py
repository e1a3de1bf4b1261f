"""Sets up what the fleet talks to, and takes it down again."""

import asyncio
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from subprocess import TimeoutExpired

from matchstream.worker import local
from matchstream.worker.client import InProcessWorker
from matchstream.worker.cluster import Connection, TopicNames
from matchstream.worker.errors import UserError

from ._link import Link, link_to
from ._streets import NetworkFile

Progress = Callable[[str], None]

_COMPILING = "Compiling the solver (the first run takes half a minute or so; later ones use a cache)"
_WARM_UP = "from matchstream.worker.engine import warm_up; warm_up(networks={})"
_CACHES = ("MATCHSTREAM_KERNEL_CACHE", "MATCHSTREAM_NETWORK_CACHE")
_REMIND_SECONDS = 15
_WORKER_START_SECONDS = 180


@dataclass(frozen=True)
class Stage:
    description: str
    link: AbstractAsyncContextManager[Link]
    page: str | None = None
    check_alive: Callable[[], None] = lambda: None


def existing_cluster(connection: Connection, topics: TopicNames, market: str) -> Stage:
    description = f"the workers of {connection.bootstrap_servers}, in the market {market}"
    return Stage(description, link_to(connection, market, topics))


@contextmanager
def own_stage(broker: str, market: str, file: NetworkFile | None, progress: Progress) -> Iterator[Stage]:
    """`broker` is auto, docker, jvm or none."""
    reason = "--broker none"
    if broker == "auto":
        missing = local.missing_for_jvm()
        broker = "docker" if local.docker_runs() else "none" if missing else "jvm"
        reason = f"for real Kafka, start Docker or install {missing}"
    elif broker == "docker" and not local.docker_runs():
        raise UserError("No Docker engine answers. Start one, or leave out --broker.")
    if broker == "none":
        yield _without_kafka(market, file, reason, progress)
    else:
        with ExitStack() as stack:
            yield _with_kafka(stack, broker == "docker", market, file, progress)


def _without_kafka(market: str, file: NetworkFile | None, reason: str, progress: Progress) -> Stage:
    progress(_COMPILING)
    worker = InProcessWorker(now=time.time() * 1000, networks={file.name: file.network} if file else {})
    return Stage(f"a worker in this process, without Kafka ({reason})", link_to(worker, market))


def _with_kafka(
    stack: ExitStack, in_docker: bool, market: str, file: NetworkFile | None, progress: Progress
) -> Stage:
    from matchstream.worker.kafka import ensure_topics

    logs = stack.enter_context(local.scratch_folder())
    compiler = _start_python(stack, ["-c", _WARM_UP.format(file is not None)], logs / "compiler.log")
    kafka = local.DockerKafka(progress=progress) if in_docker else local.LocalKafka(progress=progress)
    stack.enter_context(kafka)
    connection, topics = Connection(kafka.bootstrap_servers), TopicNames.with_prefix()
    asyncio.run(ensure_topics(connection, topics, partitions=1))
    _wait_for_compiler(compiler, progress)

    progress("Starting the worker")
    port = local.free_port()
    options = ["--bootstrap-servers", kafka.bootstrap_servers, "--http", f"127.0.0.1:{port}"]
    if file:
        options += ["--network", f"{file.name}={file.path.absolute()}".removeprefix("=")]
    worker = _start_python(stack, ["-m", "matchstream.worker.cli", "run", *options], logs / "worker.log")

    def check_alive() -> None:
        if not kafka.running:
            raise UserError(f"Kafka stopped: {kafka.last_output()}")
        if not worker.running:
            raise UserError(
                f"The worker ended with status {worker.wait()}. It last wrote: {worker.last_output(1)}"
            )

    deadline = time.monotonic() + _WORKER_START_SECONDS
    while not _is_ready(port):
        check_alive()
        if time.monotonic() > deadline:
            raise UserError(f"The worker did not become ready: {worker.last_output(1)}")
        time.sleep(0.1)
    where = "in Docker" if in_docker else "on the JVM"
    description = f"a worker and Apache Kafka {where}, at {kafka.bootstrap_servers}"
    return Stage(description, link_to(connection, market, topics), f"http://127.0.0.1:{port}/", check_alive)


def _wait_for_compiler(compiler: local.Child, progress: Progress) -> None:
    while compiler.running:
        progress(_COMPILING)
        with suppress(TimeoutExpired):
            compiler.wait(_REMIND_SECONDS)
    if compiler.wait() != 0:
        raise UserError(f"The solver could not be compiled: {compiler.last_output(1)}")


def _start_python(stack: ExitStack, arguments: list[str], log: Path) -> local.Child:
    # Every option is also a variable, and those meant for a real worker must not steer this one.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("MATCHSTREAM_") or name in _CACHES
    }
    child = local.Child([sys.executable, "-P", *arguments], log, environment)
    stack.callback(child.kill)
    return child


def _is_ready(port: int) -> bool:
    connection = HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()
