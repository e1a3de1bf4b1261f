"""The rendered manifests under `podman kube play`, which is no cluster.

Podman 4 knows no Job, so the Job's pod is played. It would need curl in the image for an HTTP probe,
so the test makes the probes' requests.
"""

import re
from pathlib import Path

import pytest
import yaml

from tests.deploy.tools import check, render
from tests.support import NO_ENGINE, wait_until

from . import streets
from .compose import KAFKA_INSIDE
from .engine import CONFINED, confinement, inspect, succeeds

pytestmark = [pytest.mark.containers, pytest.mark.timeout(900)]

CLAIM = "matchstream-networks"


@pytest.fixture
def resources(engine, image, rig, tmp_path):
    if not engine.is_podman:
        pytest.skip(f"{NO_ENGINE}: Docker cannot play Kubernetes manifests (tests/README.md).")
    settings = {"BOOTSTRAP_SERVERS": KAFKA_INSIDE, "PREFIX": rig.prefix, "GROUP": rig.prefix}
    literals = [f"MATCHSTREAM_{name}={value}" for name, value in settings.items()]
    overlay = {
        "resources": ["../base"],
        "components": ["../components/network"],
        "images": [{"name": "matchstream", "newName": image, "newTag": "latest"}],
        "replicas": [{"name": "matchstream", "count": 1}],
        "configMapGenerator": [{"name": "matchstream", "behavior": "merge", "literals": literals}],
    }
    check("podman", "volume", "create", CLAIM)
    volume = Path(check("podman", "volume", "inspect", "--format={{.Mountpoint}}", CLAIM).strip())
    (volume / "streets.csv").write_text(streets.CSV)
    check("chmod", "-R", "a+rX", volume)
    yield render(yaml.safe_dump(overlay), tmp_path / "manifests")
    print(check("sh", "-c", "podman pod ps --quiet | xargs -n 1 podman pod logs 2>&1"))
    check("podman", "pod", "rm", "--all", "--force", "--time=0")


def play(compose, *resources):
    """Returns the one container that this starts."""
    command = ["podman", "kube", "play", "--quiet", f"--network={compose.network}", "-"]
    return check(*command, input=yaml.safe_dump_all(resources)).split()[-1]


def probe_passes(compose, container, spec, probe):
    return is_answered(compose, container, spec, spec[probe]["httpGet"])


def is_answered(compose, container, spec, request):
    """Asks at the pod's address from outside it, as a kubelet does."""
    [port] = [port["containerPort"] for port in spec["ports"] if port["name"] == request["port"]]
    [network] = inspect(container)["NetworkSettings"]["Networks"].values()
    url = f"http://{network['IPAddress']}:{port}{request['path']}"
    program = f"from urllib.request import urlopen; urlopen({url!r}, timeout=60)"
    return succeeds("podman", "exec", compose.container("worker-1"), "python", "-c", program)


def test_the_worker_is_live_before_the_job_has_run_and_ready_after(resources, compose, rig):
    [settings], [deployment], [job] = (resources[kind] for kind in ("ConfigMap", "Deployment", "Job"))
    pod = deployment["spec"]["template"]["spec"]
    [spec] = pod["containers"]

    worker = play(compose, settings, deployment)
    wait_until(lambda: probe_passes(compose, worker, spec, "startupProbe"), "the startup probe")
    assert probe_passes(compose, worker, spec, "livenessProbe")
    assert not probe_passes(compose, worker, spec, "readinessProbe")
    assert confinement(worker) == CONFINED

    jobs_pod = job["spec"]["template"] | {"apiVersion": "v1", "kind": "Pod", "metadata": job["metadata"]}
    assert check("podman", "wait", play(compose, settings, jobs_pod)).strip() == "0"
    rig.partitions = int(settings["data"]["MATCHSTREAM_PARTITIONS"])
    assert len(rig.topics()[rig.names.state].partitions) == rig.partitions

    wait_until(lambda: probe_passes(compose, worker, spec, "readinessProbe"), "the readiness probe")
    for path, is_served in (("/metrics", True), ("/api/markets", False), ("/", False)):
        assert is_answered(compose, worker, spec, {"path": path, "port": "http"}) == is_served
    streets.assert_plans_by_road(rig)
    budget = re.search(r'"budget_mib": (\d+)', check("sh", "-c", f"podman logs {worker} 2>&1"))
    assert 1024 < int(budget[1]) < 2048

    check("podman", "stop", f"--time={pod['terminationGracePeriodSeconds']}", worker)
    assert inspect(worker)["State"]["ExitCode"] == 0
