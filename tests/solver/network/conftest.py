import pytest

from matchstream.solver import Network


@pytest.fixture
def read(tmp_path):
    def read(content, name="streets"):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Network.read(path)

    return read
