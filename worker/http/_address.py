"""Where the server listens. It shows ids, so that is loopback unless a host is named."""

import re
from ipaddress import ip_address

from matchstream.worker.errors import UserError

LOOPBACK = "127.0.0.1"

_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[^\]\s]+)\]|(?P<host>[\w.-]*)):)?(?P<port>[0-9]{1,5})")


def parse_address(text: str) -> tuple[str, int]:
    """Read `PORT`, `HOST:PORT` or `[IPV6]:PORT`. Port 0 asks for any free port."""
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or int(match["port"]) > 65535:
        raise UserError(
            f"--http {text!r} is not an address. Give a port up to 65535, or HOST:PORT, "
            "such as 8080, 0.0.0.0:8080 or [::1]:8080."
        )
    return match["ipv6"] or match["host"] or LOOPBACK, int(match["port"])


def url_of(host: str, port: int) -> str:
    """An address that a browser on this machine can open."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
