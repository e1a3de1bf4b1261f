import pytest

from .secured import Secured, broker_arguments, write_credentials


@pytest.fixture(scope="package")
def credentials(tmp_path_factory):
    directory = tmp_path_factory.mktemp("credentials")
    write_credentials(directory)
    return directory


@pytest.fixture(scope="package")
def secured(local_kafka, credentials):
    with local_kafka(**broker_arguments(credentials)) as kafka:
        yield Secured(kafka, credentials)
