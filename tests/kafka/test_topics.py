"""`matchstream topics`, and the settings that neither it nor a worker accepts."""

import asyncio
import signal
from dataclasses import astuple

import pytest
from confluent_kafka.admin import ConfigResource, NewPartitions

from matchstream.worker.cluster import Connection
from matchstream.worker.errors import UserError
from matchstream.worker.kafka import ensure_topics
from matchstream.worker.kafka._reading.brokers import Brokers
from tests.support import run_matchstream, wait_until

from .rig import pair


def ensure(rig, *arguments, **options):
    return asyncio.run(ensure_topics(Connection(rig.bootstrap_servers), rig.names, *arguments, **options))


def add_partitions(rig, topics, count):
    for future in rig.admin.create_partitions([NewPartitions(topic, count) for topic in topics]).values():
        future.result()
    wait_until(lambda: all(len(rig.admin.list_topics(t).topics[t].partitions) == count for t in topics))


def test_the_command_creates_once_and_then_checks(make_rig):
    rig = make_rig(create=False)
    missing = run_matchstream("topics", *rig.flags, "--check")
    created = run_matchstream("topics", *rig.flags, "--partitions", 2)
    checked = run_matchstream("topics", *rig.flags)

    assert (missing.returncode, created.returncode, checked.returncode) == (1, 0, 0)
    assert missing.stderr.startswith("error: Missing topics") and missing.stderr.count("\n") == 1
    assert created.stdout.splitlines() == [f"created {name} (2 partitions)" for name in astuple(rig.names)]
    assert checked.stdout == created.stdout.replace("created", "checked")
    assert [rig.setting(rig.names.state, key) for key in ("retention.ms", "retention.bytes")] == ["-1", "-1"]


def test_another_partition_count_is_refused(rig):
    with pytest.raises(UserError, match="have 1 partitions, not 3"):
        ensure(rig, 3)


def test_more_replicas_than_brokers_are_refused(make_rig):
    with pytest.raises(UserError, match=r"refused to create .*replication factor"):
        ensure(make_rig(create=False), 1, 99)


def test_unequal_partition_counts(rig):
    add_partitions(rig, [rig.names.arcs], 2)

    assert f"{rig.names.arcs} has 2" in rig.launch().refusal()


@pytest.mark.parametrize(
    ("role", "key", "value"),
    [
        ("state", "retention.ms", "604800000"),
        ("state", "retention.bytes", "1000000000"),
        ("state", "cleanup.policy", "compact"),
        ("state", "unclean.leader.election.enable", "true"),
        ("arcs", "cleanup.policy", "compact"),
        ("assignments", "cleanup.policy", "compact"),
        ("dead_letters", "max.message.bytes", "1000"),
    ],
)
def test_unsafe_settings(rig, role, key, value):
    topic = getattr(rig.names, role)
    rig.configure(topic, key, value)

    with pytest.raises(UserError, match=f"{topic} has {key}={value}.*set it to"):
        ensure(rig)


def test_unclean_elections_are_turned_off_everywhere_and_only_warned_of_later(rig):
    key = "unclean.leader.election.enable"
    for future in rig.admin.describe_configs(
        [ConfigResource("topic", t) for t in astuple(rig.names)]
    ).values():
        entry = future.result()[key]
        assert (entry.value, entry.is_default) == ("false", False)
    rig.configure(rig.names.arcs, key, "true")

    checked = run_matchstream("topics", *rig.flags, "--check")

    assert checked.returncode == 0 and f"warning: {rig.names.arcs} has {key}=true" in checked.stderr
    assert f"{key}=true" in rig.start().wait_for("topic can lose records")["cause"]


def test_a_running_worker_notices_retention_on_its_state(rig):
    worker = rig.start()

    rig.configure(rig.names.state, "retention.ms", "604800000")

    assert "retention could delete the only snapshot" in worker.refusal()


def test_partitions_added_to_every_topic(rig):
    worker = rig.start()
    worker.child.send_signal(signal.SIGSTOP)
    add_partitions(rig, astuple(rig.names), 2)
    worker.child.send_signal(signal.SIGCONT)

    assert "changed from 1 to 2" in worker.refusal()
    assert "changed from 1 to 2" in rig.launch().refusal()
    checked = run_matchstream("topics", *rig.flags, "--check")
    assert checked.returncode == 1 and "changed from 1 to 2" in checked.stderr
    assert rig.records(rig.names.state, partitions=[1]) == []


def test_records_fit_a_lower_size_limit(rig):
    for topic in (rig.names.state, rig.names.assignments, rig.names.dead_letters):
        rig.configure(topic, "max.message.bytes", "65536")
    rig.start()

    rig.queue(bytes(500_000))
    rig.send([event for number in range(2000) for event in pair(f"{number:050}")])

    assert len(rig.settle()["m"].agents) == 2000
    assert [letter["truncated"] for letter in rig.dead_letters()] == [True]


@pytest.fixture
def policy(monkeypatch):
    """Settings that the broker refuses, as a hosted service's policy would: it is sent bad values."""
    refused, ask = set(), Brokers.ask_controller

    def ask_with_policy(brokers, request):
        for *_, config in request.create_topic_requests:
            config[:] = [(key, "refused" if key in refused else value) for key, value in config]
        return ask(brokers, request)

    monkeypatch.setattr(Brokers, "ask_controller", ask_with_policy)
    return refused


def test_settings_that_a_policy_refuses_are_left_out_with_a_warning(make_rig, policy):
    rig = make_rig(create=False)
    policy |= {"segment.bytes", "unclean.leader.election.enable"}

    layout, created = ensure(rig, 1)

    assert created == list(astuple(rig.names)) and len(layout.warnings) == len(created)
    [warning] = [warning for warning in layout.warnings if rig.names.state in warning]
    assert "without unclean.leader.election.enable=false, segment.bytes=67108864, since" in warning
    assert rig.setting(rig.names.state, "retention.ms") == "-1"


def test_a_state_topic_is_never_created_with_limited_retention(make_rig, policy):
    rig = make_rig(create=False)
    policy.add("retention.ms")

    with pytest.raises(UserError, match=rf"refused to create {rig.names.state}.*retention\.ms"):
        ensure(rig, 1)


@pytest.mark.parametrize("as_null", [False, True])
def test_a_service_that_does_not_report_its_settings(rig, monkeypatch, as_null):
    ask = Brokers.ask

    async def ask_and_forget(brokers, request):
        reply = await ask(brokers, request)
        for *_, entries in getattr(reply, "resources", ()):
            entries[:] = [(key, None) for key, *_ in entries if as_null]
        return reply

    monkeypatch.setattr(Brokers, "ask", ask_and_forget)

    assert 900_000 < ensure(rig)[0].max_record_bytes < 1_000_000
