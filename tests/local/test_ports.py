import socket
import subprocess
import sys

from matchstream.worker.local import free_port

CHOOSE_AMONG = """
import sys
from matchstream.worker.local import _ports
_ports._CANDIDATES = [int(sys.argv[1])] * 1000
print(_ports.free_port())
"""


def test_a_chosen_port_can_be_listened_on_but_is_not_given_to_another_process():
    port = free_port()
    other = subprocess.run([sys.executable, "-c", CHOOSE_AMONG, str(port)], capture_output=True, text=True)
    assert "Found no free port" in other.stderr
    with socket.create_server(("127.0.0.1", port)) as server:
        assert server.getsockname()[1] == port
