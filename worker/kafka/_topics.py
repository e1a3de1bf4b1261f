"""Creates the topics, and checks that their settings cannot lose anything."""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import astuple

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import CreateTopicsRequest, DescribeConfigsRequest

from matchstream.worker.cluster import ClusterError, Connection, TopicNames, explained
from matchstream.worker.errors import UserError

from ._common.context import Layout
from ._common.scope import task_scope
from ._reading.brokers import REQUEST_TIMEOUT_MS, Brokers, check

DEFAULT_PARTITIONS = 6
_MIN_RECORD_LIMIT = 1 << 16
_MAX_RECORD_LIMIT = 1 << 20  # What consumers fetch by default.

_EVERY_TOPIC = {"cleanup.policy": "delete"}
_STATE_TOPIC = _EVERY_TOPIC | {
    "retention.ms": "-1",
    "retention.bytes": "-1",
    "unclean.leader.election.enable": "false",
}
_RISKS = {
    "cleanup.policy": "compaction would keep only the last record of each market",
    "retention.ms": "retention could delete the only snapshot",
    "retention.bytes": "retention could delete the only snapshot",
    "unclean.leader.election.enable": "a replica that is behind could replace committed state",
}
_STATE_SEGMENTS = {"segment.bytes": str(64 << 20)}  # Trimmed records leave the disk a segment at a time.


class MissingTopics(ClusterError):
    def __init__(self, missing: list[str]) -> None:
        super().__init__(
            f"Missing topics: {', '.join(missing)}. Run `matchstream topics`, or check --prefix.",
            permanent=False,
        )


async def ensure_topics(
    connection: Connection,
    names: TopicNames,
    partitions: int | None = None,
    replication_factor: int | None = None,
    *,
    create: bool = True,
) -> tuple[Layout, list[str]]:
    """Create what is missing and check everything. Also returns the names of the topics created."""
    async with task_scope() as scope, explained(connection, "setting up the topics"):
        brokers = Brokers(connection, scope)
        await brokers.connect()
        counts = await _partition_counts(brokers, names)
        count = _common_count(names, counts)
        if count and partitions and count != partitions:
            raise UserError(
                f"The topics have {count} partitions, not {partitions}. The count decides where each market "
                "lives, so it cannot change: leave out --partitions, or move to new topics with --prefix."
            )
        if not create:
            return await read_layout(brokers, names), []
        missing = [topic for topic in _distinct(names) if topic not in counts]
        created = await _create(
            brokers, names, missing, count or partitions or DEFAULT_PARTITIONS, replication_factor
        )
        return await _read_new_layout(brokers, names), created


async def read_layout(brokers: Brokers, names: TopicNames) -> Layout:
    """Raises `MissingTopics`, or `UserError` for topics that are unsafe."""
    counts = await _partition_counts(brokers, names)
    if missing := [topic for topic in _distinct(names) if topic not in counts]:
        raise MissingTopics(missing)
    _common_count(names, counts)
    configs = await _configs(brokers, names)
    if problems := list(_unsafe_settings(names, configs)):
        raise UserError(f"Unsafe topic settings. {' '.join(problems)}")
    limit = min(_MAX_RECORD_LIMIT, *(int(config["max.message.bytes"]) for config in configs.values()))
    return Layout(counts[names.state], counts[names.dead_letters], limit - limit // 100 - 1024)


def _distinct(names: TopicNames) -> list[str]:
    return list(dict.fromkeys(astuple(names)))


def _required(names: TopicNames, topic: str) -> dict[str, str]:
    return _STATE_TOPIC if topic == names.state else _EVERY_TOPIC


async def _partition_counts(brokers: Brokers, names: TopicNames) -> dict[str, int]:
    counts = {}
    for code, topic, _, partitions in (await brokers.metadata(_distinct(names))).topics:
        if code != errors.UnknownTopicOrPartitionError.errno:
            check(code, topic)
            counts[topic] = len(partitions)
    return counts


def _common_count(names: TopicNames, counts: Mapping[str, int]) -> int | None:
    tied = {topic: count for topic, count in counts.items() if topic != names.dead_letters}
    if len(set(tied.values())) > 1:
        listed = ", ".join(f"{topic} has {count}" for topic, count in sorted(tied.items()))
        raise UserError(
            f"The topics must have equal partition counts, but {listed}. If no worker has used them yet, add "
            "partitions to the smaller ones. Otherwise move to new topics with --prefix."
        )
    return next(iter(tied.values()), None)


async def _configs(brokers: Brokers, names: TopicNames) -> dict[str, dict[str, str]]:
    keys = [*_STATE_TOPIC, "max.message.bytes"]
    request = DescribeConfigsRequest([(ConfigResourceType.TOPIC, topic, keys) for topic in _distinct(names)])
    configs = {}
    for code, _, _, topic, entries in (await brokers.ask(request)).resources:
        check(code, topic)
        configs[topic] = {key: value for key, value, *_ in entries}
    return configs


def _unsafe_settings(names: TopicNames, configs: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    for topic, config in configs.items():
        for key, required in _required(names, topic).items():
            if (found := config.get(key, required)) != required:
                yield f"{topic} has {key}={found}, so {_RISKS[key]}: set it to {required}."
        if int(limit := config["max.message.bytes"]) < _MIN_RECORD_LIMIT:
            yield f"{topic} has max.message.bytes={limit}: set it to {_MIN_RECORD_LIMIT} or more."


async def _create(
    brokers: Brokers, names: TopicNames, topics: list[str], partitions: int, replicas: int | None
) -> list[str]:
    if not topics:
        return []
    replicas = replicas or min(3, len((await brokers.metadata([])).brokers))
    durable = {"min.insync.replicas": "2"} if replicas >= 3 else {}
    wanted = []
    for topic in topics:
        config = _required(names, topic) | durable | (_STATE_SEGMENTS if topic == names.state else {})
        wanted.append((topic, partitions, replicas, list[object](), list(config.items())))
    reply = await brokers.ask_controller(CreateTopicsRequest(wanted, REQUEST_TIMEOUT_MS, False))
    for topic, code, message in reply.topic_errors:
        if code == errors.TopicAuthorizationFailedError.errno:
            check(code, topic)
        if code and code != errors.TopicAlreadyExistsError.errno:
            raise UserError(f"Kafka refused to create {topic}: {message or errors.for_code(code).__name__}")
    return [topic for topic, code, _ in reply.topic_errors if not code]


async def _read_new_layout(brokers: Brokers, names: TopicNames) -> Layout:
    """New topics take a moment to be known to every broker."""
    async with asyncio.timeout(REQUEST_TIMEOUT_MS / 1000):
        while True:
            try:
                return await read_layout(brokers, names)
            except (MissingTopics, errors.UnknownTopicOrPartitionError, errors.LeaderNotAvailableError):
                await asyncio.sleep(0.1)
