"""Brokers go away, hand their partitions on, and throttle."""

import time

from tests.support import move_leader, set_quota, wait_until

from ._workers import TRANSACTION_MS

_WORKERS_CLIENT_ID = "matchstream"


class BrokerFaults:
    def __init__(self, rig, random, kafka, nodes, proxy):
        self.rig, self.random, self.kafka, self.nodes, self.proxy = rig, random, kafka, nodes, proxy

    def restart_broker(self):
        self._wait_until_replicated()
        self.kafka.restart(self.random.randrange(self.nodes))

    def kill_broker(self):
        """It is back before the others have missed it, or after they have taken over its partitions."""
        self._wait_until_replicated()
        self.kafka.kill(node := self.random.randrange(self.nodes))
        if self.random.random() < 0.5:
            wait_until(lambda: all(node != each.leader for each in self._partitions()), "new leaders")
        self.kafka.start(node)

    def kill_all_brokers(self):
        self.kafka.kill()
        time.sleep(TRANSACTION_MS / 1000)  # Their start takes them past it.
        self.kafka.start()

    def move_leaders(self):
        """Of one partition's input, of its diffs or state, and of the logs that Kafka's coordinators keep."""
        names, number = self.rig.names, self.random.randrange(self.rig.partitions)
        for topic, partition in [
            (self.random.choice(names.inputs), number),
            (self.random.choice([names.assignments, names.state]), number),
            (self.random.choice(["__consumer_offsets", "__transaction_state"]), self.random.randrange(2)),
        ]:
            move_leader(self.rig.bootstrap_servers, topic, partition)

    def throttle(self):
        """Quotas below what the workers need, until the brokers have turned some of their fetches away.

        A broker asks for a pause that grows with the backlog, so waiting for a set number could take minutes.
        """
        servers, before = self.rig.bootstrap_servers, self.proxy.throttled_fetches()
        set_quota(servers, _WORKERS_CLIENT_ID, consumer_byte_rate=10_000, producer_byte_rate=100_000)
        wait_until(lambda: self.proxy.throttled_fetches() >= before + 1, "a throttled fetch")
        time.sleep(2)
        set_quota(servers, _WORKERS_CLIENT_ID, consumer_byte_rate=None, producer_byte_rate=None)

    def _partitions(self):
        return [each for topic in self.rig.topics().values() for each in topic.partitions.values()]

    def _wait_until_replicated(self):
        wait_until(lambda: all(len(each.isrs) == self.nodes for each in self._partitions()), "replicas")
