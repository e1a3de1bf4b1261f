"""Where the server listens, and the names by which it may be asked for. Both are loopback by default."""

import re
from ipaddress import ip_address

from matchstream.worker.errors import UserError

LOOPBACK = "127.0.0.1"

_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[^\]\s]+)\]|(?P<host>[\w.-]*)):)?(?P<port>[0-9]{1,5})")
_NAME = re.compile(r"[\w.-]+", re.ASCII)


def parse_address(text: str) -> tuple[str, int]:
    """Read `PORT`, `HOST:PORT` or `[IPV6]:PORT`. Port 0 asks for any free port."""
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or int(match["port"]) > 65535:
        raise UserError(
            f"--http {text!r} is not an address. Give a port up to 65535, or HOST:PORT, "
            "such as 8080, 0.0.0.0:8080 or [::1]:8080."
        )
    return match["ipv6"] or match["host"] or LOOPBACK, int(match["port"])


def parse_host(text: str) -> str:
    """A name or an address for `--http-host`, in the form that `host_in` gives."""
    host = _normalised(text.strip().strip("[]"))
    if not (is_address(host) or _NAME.fullmatch(host)):
        raise UserError(
            f"--http-host {text!r} is not a host. Give one name or address, without a port, "
            "such as localhost or plans.example.com, and repeat the option for more."
        )
    return host


def host_in(header: str) -> str:
    """The name or address in a `Host` header."""
    return _normalised(header[1:].partition("]")[0] if header.startswith("[") else header.partition(":")[0])


def _normalised(host: str) -> str:
    return str(ip_address(host)) if is_address(host) else host.lower().removesuffix(".")


def url_of(host: str, port: int) -> str:
    """An address that a browser on this machine can open."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def is_loopback(host: str) -> bool:
    if is_address(host):
        return ip_address(host).is_loopback
    return host == "localhost" or host.endswith(".localhost")
