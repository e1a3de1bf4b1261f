"""deploy/compose.yaml, as a project with a name and ports of its own."""

from contextlib import ExitStack, contextmanager

import yaml

from matchstream.worker.local import Child, free_port
from matchstream.worker.local._processes import AtExit
from tests.deploy.tools import DEPLOY, check, load, tool
from tests.support import wait_until

from .engine import succeeds, unique_name

SERVICES = load("compose.yaml")["services"]
WORKERS = ("worker-1", "worker-2")
KAFKA_INSIDE = "kafka:19092"


class Compose:
    def __init__(self, image, folder):
        self.project = unique_name()
        self.network = f"{self.project}_default"
        self.ports = {service: free_port() for service in ("kafka", *WORKERS)}
        self.bootstrap_servers = f"127.0.0.1:{self.ports['kafka']}"
        overrides = {
            name: {"container_name": self.container(name)} | ({"image": image} if "build" in service else {})
            for name, service in SERVICES.items()
        }
        (folder / "override.yaml").write_text(yaml.safe_dump({"services": overrides}))
        self.command = ["env", *(f"{s.upper().replace('-', '_')}_PORT={p}" for s, p in self.ports.items())]
        has_plugin = succeeds("docker", "compose", "version")
        self.command += ["docker", "compose"] if has_plugin else [tool("docker-compose")]
        self.command += [f"--file={DEPLOY}/compose.yaml", f"--file={folder}/override.yaml"]
        self.command += [f"--project-name={self.project}", "--profile=simulator"]

    def __call__(self, *arguments):
        return check(*self.command, *arguments)

    def logs(self):
        return self("logs", "--no-color", "--tail=30")

    def container(self, service):
        return f"{self.project}-{service}"


@contextmanager
def compose_up(engine, image, folder):
    """All but the simulator, which would take processor time from the tests that do not need it."""
    compose = Compose(image, folder)
    with ExitStack() as stack:
        stack.callback(AtExit('"$@" down --volumes --timeout 0', *compose.command).fire)
        up = Child([*compose.command, "up", "--detach", "--no-build", *WORKERS], folder / "up.log")
        stack.callback(up.kill)
        if engine.is_podman:
            wait_until(lambda: not up.running or engine.is_healthy(compose.container("kafka")), "Kafka")
        assert up.wait(240) == 0, up.output() + compose.logs()
        yield compose
