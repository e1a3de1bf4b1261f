"""Things that go wrong. Each fault checks that it really struck where its name says, or tries again."""

from ._brokers import BrokerFaults
from ._markets import GREEDY, MarketFaults
from ._network import STEPS, NetworkFaults
from ._workers import WorkerFaults

__all__ = ["GREEDY", "STEPS", "BrokerFaults", "MarketFaults", "NetworkFaults", "WorkerFaults"]
