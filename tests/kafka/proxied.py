"""A proxy in front of the broker that tests share."""

from contextlib import contextmanager

import pytest

from tests.support import KafkaProxy


@contextmanager
def proxy_for(rig):
    broker, *others = rig.admin.list_topics(timeout=30).brokers.values()
    if others or broker.host not in ("localhost", "127.0.0.1"):
        pytest.skip("The proxy needs a single broker on this machine.")
    with KafkaProxy() as proxy:
        proxy.serve_running(broker)
        yield proxy
