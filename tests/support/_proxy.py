"""A network on loopback that can fail between Kafka's clients and its brokers."""

import json
import subprocess
import sys
from pathlib import Path

from matchstream.worker.local import free_port

from ._waiting import wait_until

_LISTENER = "PROXIED"


class KafkaProxy:
    """Start `LocalKafka(nodes, **proxy.broker_arguments)`, then call `serve` with it.

    Clients of `bootstrap_servers` then reach every broker through the proxy, and all others directly.
    It is a process of its own, so that a busy test does not slow the traffic.
    """

    def __init__(self, nodes=1):
        self._ports = [free_port() for _ in range(nodes)]
        self.bootstrap_servers = ",".join(f"127.0.0.1:{port}" for port in self._ports)
        self.broker_arguments = {
            "listeners": {_LISTENER: "PLAINTEXT"},
            "advertised_ports": {_LISTENER: self._ports},
        }

    def __enter__(self):
        command = [sys.executable, "-P", Path(__file__).with_name("_relay.py")]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def serve(self, kafka):
        targets = [int(address.rpartition(":")[2]) for address in kafka.address(_LISTENER).split(",")]
        self._call("listen", list(zip(self._ports, targets, strict=True)))

    def cut(self, share=1, seed=0):
        """Close this share of the open connections, and return their number."""
        return self._call("strike", "cut", share, seed)

    def silence(self, share=1, seed=0):
        """The same, but they stay open and never carry anything again, as when a firewall forgets them."""
        return self._call("strike", "silence", share, seed)

    def lose_commit_reply(self):
        """The next transaction commits, but its connection is cut before the client hears so."""
        before = self._call("count", "lost commit replies")
        self._call("set_trap", "lose the reply")
        wait_until(lambda: self._call("count", "lost commit replies") > before, "a commit")

    def hold_commit(self):
        """Keep the next request to commit from the broker, and wait until its client has given up on it."""
        self._call("set_trap", "hold the request")
        wait_until(lambda: self._call("holder_has_left"), "a client to give up on its commit")

    def deliver_held_commit(self):
        before = self._call("count", "late commits")
        self._call("deliver_held")
        wait_until(lambda: self._call("count", "late commits") > before, "the answer to a late commit")

    def throttled_fetches(self):
        return self._call("count", "throttled fetches")

    def _call(self, *call):
        print(json.dumps(call), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())
