"""Ports on loopback."""

import os
import random
import socket
from collections import deque

from matchstream.worker.errors import UserError

HOST = "127.0.0.1"

# Below the range from which kernels number outgoing connections, so that none of those takes a port
# between our choosing it and a server binding it, or while a node is down.
_CANDIDATES = range(12_000, 32_000)
_CLAIMS_KEPT = 100
_claims: deque[int] = deque()  # file descriptors


def free_port() -> int:
    """A TCP port that nothing listens on, and that no running process has lately been given."""
    for port in random.SystemRandom().sample(_CANDIDATES, 1000):
        if _why_unusable(port) is None and _claim(port):
            return port
    raise UserError(f"Found no free port on {HOST}.")


def _claim(port: int) -> bool:
    """A server binds seconds after its port is chosen. The UDP port of that number is the lock meanwhile."""
    with socket.socket(type=socket.SOCK_DGRAM) as lock:
        try:
            lock.bind((HOST, port))
        except OSError:
            return False
        _claims.append(lock.detach())
    if len(_claims) > _CLAIMS_KEPT:
        os.close(_claims.popleft())
    return True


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
