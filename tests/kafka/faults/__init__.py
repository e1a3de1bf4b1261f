"""Things that go wrong. Each fault checks that it really struck where its name says, or tries again."""

from ._brokers import BrokerFaults
from ._network import NetworkFaults
from ._workers import WorkerFaults

__all__ = ["BrokerFaults", "NetworkFaults", "WorkerFaults"]
