"""Ports on loopback."""

import random
import socket

from matchstream.worker.errors import UserError

HOST = "127.0.0.1"

# Below the range from which kernels number outgoing connections, so that none of those takes a port
# between our choosing it and a server binding it, or while a node is down.
_CANDIDATES = range(12_000, 32_000)
_handed_out: set[int] = set()


def free_port() -> int:
    """A port that nothing listens on and that this process has not been given before."""
    for port in random.SystemRandom().sample(_CANDIDATES, 1000):
        if port not in _handed_out and _why_unusable(port) is None:
            _handed_out.add(port)
            return port
    raise UserError(f"Found no free port on {HOST}.")


def require_free(port: int) -> None:
    if cause := _why_unusable(port):
        raise UserError(f"Cannot listen on {HOST}:{port} ({cause}). Choose another --port.")


def _why_unusable(port: int) -> str | None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            return error.strerror or str(error)
    return None
