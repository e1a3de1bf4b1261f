"""Creates the topics, and checks that their settings cannot lose anything."""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import astuple, replace
from itertools import combinations

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import CreateTopicsRequest, DescribeConfigsRequest

from matchstream.worker.cluster import ClusterError, Connection, TopicNames, explained
from matchstream.worker.errors import UserError

from ._common.settings import Layout
from ._reading.brokers import REQUEST_TIMEOUT_MS, Brokers, check
from ._reading.protocol import Topic
from ._state.envelope import partitions_changed
from ._state.restore import stored_identity

DEFAULT_PARTITIONS = 6
_MIN_RECORD_LIMIT = 1 << 16
_MAX_RECORD_LIMIT = 1 << 20  # What consumers fetch by default.

_UNCLEAN, _IN_SYNC = "unclean.leader.election.enable", "min.insync.replicas"
_EVERY_TOPIC = {"cleanup.policy": "delete"}
_STATE_TOPIC = _EVERY_TOPIC | {
    "retention.ms": "-1",
    "retention.bytes": "-1",
    _UNCLEAN: "false",
}
_RISKS = {
    "cleanup.policy": "compaction would keep only the last record of each market",
    "retention.ms": "retention could delete the only snapshot",
    "retention.bytes": "retention could delete the only snapshot",
    _UNCLEAN: "a replica that is behind could replace committed records",
}
_IF_UNREPORTED = {"max.message.bytes": "1000000"}  # A little below Kafka's default.
_SETTING_REFUSED = (errors.PolicyViolationError.errno, errors.InvalidConfigurationError.errno)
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
    async with explained(connection, "setting up the topics"), Brokers(connection) as brokers:
        found = await _existing(brokers, names)
        count = _common_count(names, found)
        if count and partitions and count != partitions:
            raise UserError(
                f"The topics have {count} partitions, not {partitions}. The count decides where each market "
                "lives, so it cannot change: leave out --partitions, or move to new topics with --prefix."
            )
        missing = [topic for topic in _distinct(names) if topic not in found]
        if create and missing:
            count = count or partitions or DEFAULT_PARTITIONS
            created, warnings = await _create(brokers, names, missing, count, replication_factor)
            layout = await _read_new_layout(brokers, names)
            layout = replace(layout, warnings=(*warnings, *layout.warnings))
        else:
            layout, created = await read_layout(brokers, names), []
        if names.state in found:
            layout = await _check_stored_count(brokers, names.state, layout)
        return layout, created


async def read_layout(brokers: Brokers, names: TopicNames) -> Layout:
    """Raises `MissingTopics`, or `UserError` for topics that are unsafe."""
    found = await _existing(brokers, names)
    if missing := [topic for topic in _distinct(names) if topic not in found]:
        raise MissingTopics(missing)
    _common_count(names, found)
    configs = await _configs(brokers, names)
    if problems := list(_unsafe_settings(names, configs)):
        raise UserError(f"Unsafe topic settings. {' '.join(problems)}")
    limit = min(_MAX_RECORD_LIMIT, *(int(config["max.message.bytes"]) for config in configs.values()))
    return Layout(
        partitions=len(found[names.state].leaders),
        dead_letter_partitions=len(found[names.dead_letters].leaders),
        max_record_bytes=limit - limit // 100 - 1024,
        state_topic_id=found[names.state].id,
        warnings=tuple(_risky_settings(found, configs, await brokers.count())),
    )


async def _check_stored_count(brokers: Brokers, topic: str, layout: Layout) -> Layout:
    """Partitions that were added to every topic show only in the state, which not every user may read."""
    try:
        stored = await stored_identity(brokers, topic, layout.partitions)
    except errors.TopicAuthorizationFailedError:
        first_end, last_end = [
            (await brokers.bounds(topic, number))[1] for number in (0, layout.partitions - 1)
        ]
        if last_end or not first_end:
            return layout
        doubt = (
            f"The last partition of {topic} has never been used, though others have. If partitions were "
            f"added, no worker can start. With Read on {topic}, this command could tell."
        )
        return replace(layout, warnings=(*layout.warnings, doubt))
    if stored and stored.partitions != layout.partitions:
        raise UserError(partitions_changed(stored.partitions, layout.partitions))
    return layout


def _distinct(names: TopicNames) -> list[str]:
    return list(dict.fromkeys(astuple(names)))


def _required(names: TopicNames, topic: str) -> dict[str, str]:
    return _STATE_TOPIC if topic == names.state else _EVERY_TOPIC


async def _existing(brokers: Brokers, names: TopicNames) -> dict[str, Topic]:
    found = {}
    for topic in await brokers.describe(_distinct(names)):
        if topic.code != errors.UnknownTopicOrPartitionError.errno:
            check(topic.code, topic.name)
            found[topic.name] = topic
    return found


def _common_count(names: TopicNames, found: Mapping[str, Topic]) -> int | None:
    tied = {name: len(topic.leaders) for name, topic in found.items() if name != names.dead_letters}
    if len(set(tied.values())) > 1:
        listed = ", ".join(f"{topic} has {count}" for topic, count in sorted(tied.items()))
        raise UserError(
            f"The topics must have equal partition counts, but {listed}. If no worker has used them yet, add "
            "partitions to the smaller ones. Otherwise move to new topics with --prefix."
        )
    return next(iter(tied.values()), None)


async def _configs(brokers: Brokers, names: TopicNames) -> dict[str, dict[str, str]]:
    keys = [*_STATE_TOPIC, "max.message.bytes", _IN_SYNC]
    request = DescribeConfigsRequest([(ConfigResourceType.TOPIC, topic, keys) for topic in _distinct(names)])
    configs = {}
    for code, _, _, topic, entries in (await brokers.ask(request)).resources:
        check(code, topic)
        configs[topic] = _IF_UNREPORTED | {key: value for key, value, *_ in entries if value}
    return configs


def _unsafe_settings(names: TopicNames, configs: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    for topic, config in configs.items():
        for key, required in _required(names, topic).items():
            if (found := config.get(key, required)) != required:
                yield f"{topic} has {key}={found}, so {_RISKS[key]}: set it to {required}."
        if int(limit := config["max.message.bytes"]) < _MIN_RECORD_LIMIT:
            yield f"{topic} has max.message.bytes={limit}: set it to {_MIN_RECORD_LIMIT} or more."


def _risky_settings(
    found: Mapping[str, Topic], configs: Mapping[str, Mapping[str, str]], brokers: int
) -> Iterator[str]:
    for name, config in configs.items():
        if config.get(_UNCLEAN) == "true":
            yield f"{name} has {_UNCLEAN}=true, so {_RISKS[_UNCLEAN]}: set it to false."
        replicas, in_sync = found[name].replicas, int(config.get(_IN_SYNC) or 2)
        if max(brokers, replicas) >= 3 and min(replicas, in_sync) < 2:
            yield (
                f"{name} has a replication factor of {replicas} and {_IN_SYNC}={in_sync}, so the loss of "
                "one broker can lose acknowledged records: use 3 and 2."
            )


async def _create(
    brokers: Brokers, names: TopicNames, topics: list[str], partitions: int, replicas: int | None
) -> tuple[list[str], list[str]]:
    """Returns the topics created, and a warning for each that lacks settings."""
    replicas = replicas or min(3, await brokers.count())
    durable = {_UNCLEAN: "false"} | ({_IN_SYNC: "2"} if replicas >= 3 else {})
    created, warnings = [], []
    for topic in topics:
        wanted = _required(names, topic) | durable | (_STATE_SEGMENTS if topic == names.state else {})
        refusal = ""
        for config in _ever_fewer(wanted):
            request = [(topic, partitions, replicas, list[object](), list(config.items()))]
            reply = await brokers.ask_controller(CreateTopicsRequest(request, REQUEST_TIMEOUT_MS, False))
            [(_, code, message)] = reply.topic_errors
            if code not in _SETTING_REFUSED:
                break
            refusal = refusal or message
        if code == errors.TopicAuthorizationFailedError.errno:
            check(code, topic)
        if code and code != errors.TopicAlreadyExistsError.errno:
            raise UserError(f"Kafka refused to create {topic}: {message or errors.for_code(code).__name__}")
        if not code:
            created.append(topic)
            if lacking := ", ".join(f"{key}={wanted[key]}" for key in wanted if key not in config):
                warnings.append(f"{topic} was created without {lacking}, since Kafka answered: {refusal}")
    return created, warnings


def _ever_fewer(config: dict[str, str]) -> Iterator[dict[str, str]]:
    """A policy need not say which settings it refuses. The default of any but `retention.ms` may do."""
    optional = [key for key in config if key != "retention.ms"]
    for count in range(len(optional) + 1):
        for left_out in combinations(optional, count):
            yield {key: value for key, value in config.items() if key not in left_out}


async def _read_new_layout(brokers: Brokers, names: TopicNames) -> Layout:
    """New topics take a moment to be known to every broker."""
    async with asyncio.timeout(REQUEST_TIMEOUT_MS / 1000):
        while True:
            try:
                return await read_layout(brokers, names)
            except (MissingTopics, errors.UnknownTopicOrPartitionError, errors.LeaderNotAvailableError):
                await asyncio.sleep(0.1)
