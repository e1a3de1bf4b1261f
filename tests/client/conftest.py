import pytest

from matchstream.worker.client import TopicNames

from .kafka import create_topics


@pytest.fixture
async def topics(bootstrap_servers, prefix):
    """Fresh topics of three partitions, with no worker on them."""
    names = TopicNames.with_prefix(prefix)
    await create_topics(bootstrap_servers, *names.inputs, names.assignments, names.dead_letters)
    return names


@pytest.fixture
def env(bootstrap_servers, prefix, topics):
    """Points a command at `topics`."""
    return {"MATCHSTREAM_BOOTSTRAP_SERVERS": bootstrap_servers, "MATCHSTREAM_PREFIX": prefix}
