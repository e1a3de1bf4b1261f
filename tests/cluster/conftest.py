import pytest

from matchstream.worker.local import free_port

from .secured import LISTENERS, Secured, broker_arguments, write_credentials


@pytest.fixture(scope="package")
def credentials(tmp_path_factory):
    directory = tmp_path_factory.mktemp("credentials")
    write_credentials(directory)
    return directory


@pytest.fixture(scope="package")
def secured(local_kafka, credentials):
    kafka = local_kafka(**broker_arguments(credentials))
    # One listener advertises a port where nothing listens, as a broker in a container often does.
    advertised = {name: kafka.address(name) for name in ["PLAINTEXT", *LISTENERS]}
    advertised["MISLEADING"] = f"127.0.0.1:{free_port()}"
    kafka._properties["advertised.listeners"] = ",".join(map("://".join, advertised.items()))
    with kafka:
        yield Secured(kafka, credentials)
