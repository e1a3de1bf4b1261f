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
        routes = [(port, ("127.0.0.1", target)) for port, target in zip(self._ports, targets, strict=True)]
        self._call("listen", routes)

    def serve_running(self, broker):
        """A single broker on this machine that is already up, as librdkafka's metadata describes it."""
        self._call("listen", [(self._ports[0], (broker.host, broker.port))])

    def cut(self, share=1, seed=0):
        """Close this share of the open connections, and return their number."""
        return self._call("strike", "cut", share, seed)

    def silence(self, share=1, seed=0):
        """The same, but they stay open and never carry anything again, as when a firewall forgets them."""
        return self._call("strike", "silence", share, seed)

    def trap(self, request, fate, after=None):
        """Catch the next transactional request of this name. Its `fate` is one of these:

        - "timed out", "cut off": it is kept from the broker, and its connection goes silent or is closed.
        - "reply lost", "answered": it reaches the broker, and its client does not hear so, or does.
        - "undecided": it reaches the broker, and its client is told that it timed out there.

        A copy reaches the broker later: `after` its client's "giving up", or `after` the same transactional
        id's next request of that name, and before the one that follows.
        """
        self._call("set_trap", request, fate, after)

    def wait_for_trap(self, request):
        """Until the request has met its fate, and the broker has answered the late copy, if there is one."""
        wait_until(lambda: self._call("has_sprung", request), f"the trap for {request}")

    def hide_request(self, key):
        """From now on, the brokers seem not to offer the request with this key."""
        self._call("hide", key)

    def throttled_fetches(self):
        return self._call("count", "throttled fetches")

    def _call(self, *call):
        print(json.dumps(call), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())
