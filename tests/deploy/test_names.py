"""Whatever deploy/ names exists in the code."""

import re
import sys
from importlib.metadata import version

import pytest
import yaml
from confluent_kafka.admin import AdminClient, NewTopic
from prometheus_client.parser import text_string_to_metric_families

from matchstream.worker.cli._app import build_command
from matchstream.worker.local import KAFKA_VERSION, container_environment
from tests.cluster.acls import DOCUMENTED
from tests.support import run_matchstream

from .tools import DEPLOY, KUBERNETES, ROOT, load, options_of

EVERYTHING = "\n".join(path.read_text() for path in sorted(DEPLOY.rglob("*")) if path.is_file())
SERVICES = load("compose.yaml")["services"]


def test_every_variable_is_an_option_or_is_read_by_name():
    options = {option.envvar for command in ("run", "topics") for option in options_of(command)}
    source = "".join(
        path.read_text() for folder in ("solver", "worker") for path in (ROOT / folder).rglob("*.py")
    )
    by_name = set(re.findall(r'environ.get\("(MATCHSTREAM_\w+)"', source))

    assert set(re.findall(r"MATCHSTREAM_[A-Z_]+", EVERYTHING)) <= options | by_name


@pytest.mark.parametrize("name", [name for name, service in SERVICES.items() if "build" in service])
def test_each_compose_service_gives_a_command_that_parses(name):
    command, *arguments = SERVICES[name]["command"]

    build_command().commands[command].make_context(command, arguments)

    assert set(SERVICES[name]["environment"]) <= {option.envvar for option in options_of(command)}


@pytest.mark.skipif(sys.platform != "linux", reason="the process_* metrics come from /proc")
def test_every_metric_and_label_is_served(exposition):
    samples = [sample for family in text_string_to_metric_families(exposition) for sample in family.samples]
    queries = (DEPLOY / "monitoring/alerts.yaml").read_text() + (
        DEPLOY / "monitoring/dashboard.json"
    ).read_text()
    labels = {label for sample in samples for label in sample.labels}
    phases = {sample.labels.get("phase") for sample in samples}

    def named(pattern):
        names = {name for found in re.findall(pattern, queries) for name in re.findall(r"\w+", found)}
        assert names
        return names

    assert named(r"\b(?:matchstream|process)_\w+") <= {sample.name for sample in samples}
    assert named(r"\bby \((.*?)\)") | named(r"\$labels\.(\w+)") <= labels | {"namespace", "job", "instance"}
    assert named(r'phase[=!~]+\\?"([\w|]+)') <= phases


def test_versions_agree_with_the_package():
    [image] = load("kubernetes/base/kustomization.yaml")["images"]
    assert image["newTag"] == version("matchstream")
    assert f"--tag matchstream:{image['newTag']} " in (DEPLOY / "Dockerfile").read_text()


def test_compose_runs_the_same_broker_as_the_commands_and_the_tests():
    assert SERVICES["kafka"]["image"] == f"${{MATCHSTREAM_KAFKA_IMAGE:-apache/kafka:{KAFKA_VERSION}}}"
    assert SERVICES["kafka"]["environment"] == container_environment("${KAFKA_PORT:-9092}", "kafka")


def test_the_strimzi_topics_are_ones_that_the_worker_accepts(bootstrap_servers, prefix):
    def on_one_broker(topic):
        config = {key: str(value).lower() for key, value in topic["spec"]["config"].items()}
        name = topic["metadata"]["name"].replace("matchstream", prefix)
        return NewTopic(name, topic["spec"]["partitions"], 1, config=config | {"min.insync.replicas": "1"})

    topics = yaml.safe_load_all((KUBERNETES / "components/strimzi/topics.yaml").read_text())
    admin = AdminClient({"bootstrap.servers": bootstrap_servers})
    for creation in admin.create_topics([on_one_broker(topic) for topic in topics]).values():
        creation.result(60)

    result = run_matchstream(
        "topics", "--check", "--bootstrap-servers", bootstrap_servers, "--prefix", prefix
    )

    assert result.returncode == 0, result.stderr


def test_the_strimzi_user_has_exactly_the_documented_acls():
    def as_documented(resource):
        kind = resource["type"].replace("Id", " id")
        return kind, resource["name"], resource.get("patternType") == "prefix"

    rules = load("kubernetes/components/strimzi/user.yaml")["spec"]["authorization"]["acls"]

    granted = {(*as_documented(r["resource"]), operation) for r in rules for operation in r["operations"]}

    assert granted == {
        (acl.resource, acl.name_under("matchstream"), acl.name.endswith("*"), acl.operation)
        for acl in DOCUMENTED
        if acl.user == "worker"
    }
