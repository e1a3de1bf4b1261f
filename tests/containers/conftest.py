import pytest

from tests.kafka.rig import Rig

from .compose import compose_up
from .engine import open_engine


@pytest.fixture(scope="session")
def engine():
    with open_engine() as engine:
        yield engine


@pytest.fixture(scope="session")
def image(engine):
    assert engine.build.wait() == 0, engine.build.last_output(40)
    return engine.image


@pytest.fixture(scope="session")
def compose(engine, image, tmp_path_factory):
    """Its broker and its network also serve the tests of the image and of Kubernetes."""
    with compose_up(engine, image, tmp_path_factory.mktemp("compose")) as compose:
        yield compose


@pytest.fixture
def rig(compose, prefix, tmp_path):
    """Topics on Compose's broker, which do not exist yet."""
    rig = Rig(compose.bootstrap_servers, prefix, tmp_path, create=False)
    yield rig
    rig.close()
