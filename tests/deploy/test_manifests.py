"""The files under deploy/, through the tools that would read them. No engine or cluster is contacted."""

import os
import re

import pytest
import yaml

from .tools import DEPLOY, KUBERNETES, ROOT, check, load, options_of, render, tool

pytestmark = pytest.mark.system

COMPONENTS = sorted(path.name for path in (KUBERNETES / "components").iterdir())
OLDEST_KUBERNETES = "1.27"


@pytest.fixture
def build(tmp_path):
    def build(*components, text=None):
        overlay = {"resources": ["../base"], "components": [f"../components/{name}" for name in components]}
        return render(text or yaml.safe_dump(overlay), tmp_path)

    return build


def pod(resources, kind):
    [workload] = resources[kind]
    return workload["spec"]["template"]


@pytest.mark.parametrize("components", [[], COMPONENTS], ids=["base", "all-components"])
def test_built_in_kinds_pass_strict_validation(build, components, tmp_path):
    resources = build(*components)
    custom = {"KafkaTopic", "KafkaUser", "ScaledObject", "ServiceMonitor"}
    built_in = [resource for kind in resources.keys() - custom for resource in resources[kind]]
    (tmp_path / "built.yaml").write_text(yaml.safe_dump_all(built_in))

    report = check(tool("kubernetes-validate"), "--strict", "-k", OLDEST_KUBERNETES, tmp_path / "built.yaml")

    assert report.count("passed") == len(built_in) >= 4


def test_the_service_and_the_budget_select_workers_but_not_the_job(build):
    resources = build()
    [service], [budget] = resources["Service"], resources["PodDisruptionBudget"]

    for selector in (service["spec"]["selector"], budget["spec"]["selector"]["matchLabels"]):
        assert selector.items() <= pod(resources, "Deployment")["metadata"]["labels"].items()
        assert not selector.items() <= pod(resources, "Job")["metadata"]["labels"].items()


@pytest.mark.parametrize("kind", ["Deployment", "Job"])
def test_pods_get_their_settings_from_the_config_map_alone_and_run_as_the_images_user(build, kind):
    resources = build()
    spec, [settings] = pod(resources, kind)["spec"], resources["ConfigMap"]
    [container] = spec["containers"]

    assert container["envFrom"] == [{"configMapRef": {"name": settings["metadata"]["name"]}}]
    assert spec["enableServiceLinks"] is False
    assert "MATCHSTREAM_BOOTSTRAP_SERVERS" in {option.envvar for option in options_of(*container["args"])}
    assert f"USER {spec['securityContext']['runAsUser']}:" in (DEPLOY / "Dockerfile").read_text()


def test_probes_and_scrapes_go_where_the_worker_listens(build):
    resources = build("service-monitor")
    [container] = pod(resources, "Deployment")["spec"]["containers"]
    [port], [service], [monitor] = container["ports"], resources["Service"], resources["ServiceMonitor"]
    [service_port], [endpoint] = service["spec"]["ports"], monitor["spec"]["endpoints"]

    assert resources["ConfigMap"][0]["data"]["MATCHSTREAM_HTTP"] == f"0.0.0.0:{port['containerPort']}"
    assert container["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": port["name"]}
    assert container["readinessProbe"]["httpGet"] == {"path": "/readyz", "port": port["name"]}
    assert (endpoint["port"], service_port["targetPort"]) == (service_port["name"], port["name"])
    assert monitor["spec"]["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    assert service["metadata"]["labels"][monitor["spec"]["jobLabel"]] == "matchstream"


def test_only_monitoring_reaches_the_workers_and_gets_no_ids(build):
    resources = build(*COMPONENTS)
    [policy], worker = resources["NetworkPolicy"], pod(resources, "Deployment")
    [rule], [port] = policy["spec"]["ingress"], worker["spec"]["containers"][0]["ports"]

    assert policy["spec"]["podSelector"]["matchLabels"].items() <= worker["metadata"]["labels"].items()
    assert policy["spec"]["policyTypes"] == ["Ingress"]
    assert rule["ports"] == [{"port": port["name"], "protocol": "TCP"}]
    assert rule["from"] == [
        {"namespaceSelector": {"matchLabels": labels}}
        for labels in ({"kubernetes.io/metadata.name": "monitoring"}, {"matchstream-access": "true"})
    ]
    assert "MATCHSTREAM_HTTP_HOST" not in resources["ConfigMap"][0]["data"]


def test_compose_serves_its_pages_and_publishes_on_loopback_only():
    services = load("compose.yaml")["services"]

    for name in ("worker-1", "worker-2"):
        assert services[name]["environment"]["MATCHSTREAM_HTTP_HOST"] == "localhost"
    published = [port for service in services.values() for port in service.get("ports", [])]
    assert [port.startswith("127.0.0.1:") for port in published] == [True] * 3


def test_keda_takes_over_the_replica_count_up_to_one_worker_a_partition(build):
    resources = build("keda")
    [deployment], [scaler], [settings] = (resources[k] for k in ("Deployment", "ScaledObject", "ConfigMap"))
    [trigger] = scaler["spec"]["triggers"]

    assert "replicas" not in deployment["spec"]
    assert scaler["spec"]["scaleTargetRef"]["name"] == deployment["metadata"]["name"]
    assert scaler["spec"]["maxReplicaCount"] == int(settings["data"]["MATCHSTREAM_PARTITIONS"])
    assert {value for key, value in trigger["metadata"].items() if "FromEnv" in key} <= set(settings["data"])


def test_strimzi_replaces_the_job_and_mounts_every_file_that_the_settings_name(build):
    resources = build("strimzi")
    [container] = pod(resources, "Deployment")["spec"]["containers"]
    files = [value for name, value in resources["ConfigMap"][0]["data"].items() if name.endswith("_FILE")]

    assert "Job" not in resources
    assert {file.rpartition("/")[0] for file in files} == {m["mountPath"] for m in container["volumeMounts"]}


def test_the_overlay_in_the_manual_builds(build):
    [overlay] = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)

    resources = build(text=overlay)

    assert pod(resources, "Job")["spec"]["containers"][0]["image"] == "registry.example/matchstream:0.4.0"
    assert resources["ConfigMap"][0]["data"]["MATCHSTREAM_BOOTSTRAP_SERVERS"] == "kafka.example:9092"


def test_hadolint_has_no_remarks():
    check(tool("hadolint"), "--failure-threshold", "style", DEPLOY / "Dockerfile")


def test_compose_accepts_its_file(tmp_path):
    command = [tool("docker-compose"), "--file", DEPLOY / "compose.yaml", "--profile", "simulator", "config"]

    resolved = check(*command, env=os.environ | {"DOCKER_HOST": f"unix://{tmp_path}/no-engine"})

    services = yaml.safe_load(resolved)["services"]
    assert set(services) == {"kafka", "topics", "worker-1", "worker-2", "simulator"}
    for name in services.keys() - {"kafka"}:
        address = services[name]["environment"]["MATCHSTREAM_BOOTSTRAP_SERVERS"]
        assert f"://{address}," in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
        assert services[name]["build"] == {"context": str(ROOT), "dockerfile": "deploy/Dockerfile"}
