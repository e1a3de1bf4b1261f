"""Broker settings for a small, short-lived cluster."""


def small_cluster_properties(nodes: int) -> dict[str, str]:
    """Kafka's internal logs assume three brokers and 50 partitions; these fit them to `nodes`."""
    replicas = str(min(nodes, 3))
    in_sync = "2" if nodes >= 3 else "1"
    return {
        "default.replication.factor": replicas,
        "min.insync.replicas": in_sync,
        "offsets.topic.replication.factor": replicas,
        "offsets.topic.num.partitions": "2",
        "transaction.state.log.replication.factor": replicas,
        "transaction.state.log.min.isr": in_sync,
        "transaction.state.log.num.partitions": "2",
        "group.initial.rebalance.delay.ms": "0",
        "group.min.session.timeout.ms": "1000",
        # A topic made by a stray request would hide a missing `matchstream topics`.
        "auto.create.topics.enable": "false",
        # The default, 128 MB, is taken from the heap at start.
        "log.cleaner.dedupe.buffer.size": str(8 << 20),
    }
