"""Finds out why a cluster cannot be used.

aiokafka reports a closed port, a wrong password and an untrusted certificate alike as "Unable to bootstrap".
So the steps of connecting are repeated here one by one, where each failure can be seen.
"""

import asyncio
import errno
import os
import socket
import ssl
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.admin import SaslHandShakeRequest
from aiokafka.protocol.metadata import MetadataRequest

from ._connection import Connection
from ._errors import ClusterError

TIMEOUT_SECONDS = 10.0
FAILURES = (errors.KafkaError, OSError)
_RESOURCES = {
    errno.ENOMEM: "memory. Give it more, or less to hold",
    errno.EMFILE: "file descriptors. Raise its limit (ulimit -n)",
    errno.ENFILE: "file descriptors. Raise the machine's limit",
}
_TLS_ALERT = 0x1503  # The first two bytes of one, which aiokafka takes for the top of a length.


async def fetch_metadata(connection: Connection, topics: Sequence[str] = ()) -> Any:
    """The first answer from a bootstrap server, or the most telling failure. Never creates a topic."""
    servers = collect_hosts(connection.bootstrap_servers, randomize=False)
    return await _first_answer(connection, [(host, port) for host, port, _ in servers], topics)


async def check_connection(connection: Connection) -> None:
    """Raise `ClusterError` unless a bootstrap server lets us in, and a broker that it names does too."""
    brokers = [(host, port) for _, host, port, *_ in (await fetch_metadata(connection)).brokers]
    if not brokers:
        raise ClusterError(f"Kafka at {connection.bootstrap_servers} has no broker yet.", permanent=False)
    try:
        await _first_answer(connection, brokers, ())
    except ClusterError as error:
        raise ClusterError(
            f"{error} That address comes from the advertised.listeners of {connection.bootstrap_servers}.",
            permanent=error.permanent,
        ) from None


async def _first_answer(connection: Connection, servers: list[tuple[str, int]], topics: Sequence[str]) -> Any:
    attempts = [asyncio.create_task(_Probe(connection, *server).metadata(topics)) for server in servers]
    failures = []
    try:
        for attempt in asyncio.as_completed(attempts):
            try:
                return await attempt
            except ClusterError as failure:
                failures.append(failure)
    finally:
        for task in attempts:
            task.cancel()
        await asyncio.gather(*attempts, return_exceptions=True)
    raise max(failures, key=lambda failure: failure.permanent)


def causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def exhaustion(error: BaseException) -> ClusterError | None:
    """The line for a limit of this machine, which is no fault of the cluster's. None for other errors."""
    for cause in causes(error):
        number = errno.ENOMEM if isinstance(cause, MemoryError) else getattr(cause, "errno", None)
        if isinstance(cause, MemoryError | OSError) and number in _RESOURCES:
            return ClusterError(f"This process has run out of {_RESOURCES[number]}.", permanent=False)
    return None


class _Probe:
    """One attempt at one server."""

    def __init__(self, connection: Connection, host: str, port: int) -> None:
        self._connection = connection
        self._host, self._port = host, port
        self._kafka = f"Kafka at {host}:{port}"

    async def metadata(self, topics: Sequence[str]) -> Any:
        options = self._connection.client_options()
        del options["bootstrap_servers"]
        connected = False
        try:
            async with self._connect(options) as link:
                connected = True
                answer = await link.send(MetadataRequest(list(topics), allow_auto_topic_creation=False))
        except FAILURES as error:
            if exhausted := exhaustion(error):
                raise exhausted from None
            problem = self._stated(error) or await self._inferred(options, connected)
            raise (ClusterError(problem) if problem else self._unreachable(error)) from None
        if self._connection.sasl_mechanism == "OAUTHBEARER" and not answer.brokers and not answer.cluster_id:
            # aiokafka overlooks the refusal of a token, and the broker answers the next request with a blank.
            raise ClusterError(self._login_refused())
        return answer

    @asynccontextmanager
    async def _connect(self, options: dict[str, Any]) -> AsyncIterator[Any]:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            link = await create_conn(self._host, self._port, client_id="matchstream", **options)
            try:
                yield link
            finally:
                link.close()

    def _stated(self, error: BaseException) -> str | None:
        """What the broker or the TLS library said outright."""
        settings = self._connection
        for cause in causes(error):
            match cause:
                case ssl.SSLCertVerificationError():
                    why = cause.verify_message.rstrip(".")
                    return (
                        f"The certificate of {self._kafka} is not trusted: {why}. "
                        "Give its authority in --ssl-ca-file, and connect by a name that it lists."
                    )
                case ssl.SSLError() if "ALERT" in (cause.reason or ""):
                    return (
                        f"{self._kafka} refused the TLS handshake ({cause.reason}). "
                        "Give a client certificate that it trusts in --ssl-cert-file and --ssl-key-file."
                    )
                case asyncio.IncompleteReadError() if (cause.expected or 0) >> 16 == _TLS_ALERT:
                    return f"{self._kafka} expects TLS. Set --security-protocol to SSL or SASL_SSL."
                case errors.SaslAuthenticationFailed():
                    return self._login_refused()
                case errors.UnsupportedSaslMechanismError():
                    return f"{self._kafka} does not offer {settings.sasl_mechanism}. Check --sasl-mechanism."
                case errors.IllegalSaslStateError():
                    without = settings.security_protocol.removeprefix("SASL_")
                    return f"{self._kafka} does not use SASL. Set --security-protocol to {without}."
        return None

    async def _inferred(self, options: dict[str, Any], connected: bool) -> str | None:
        """Brokers just hang up on some mistakes, as they do when stopping. A second question tells which."""
        protocol = self._connection.security_protocol
        with suppress(*FAILURES):
            if connected and not protocol.startswith("SASL"):
                async with self._connect(options) as link:
                    offered = (await link.send(SaslHandShakeRequest("PLAIN"))).enabled_mechanisms
                if offered:
                    return (
                        f"{self._kafka} expects a login. Set --security-protocol to SASL_{protocol}, "
                        f"and --sasl-mechanism to one of {', '.join(sorted(offered))}."
                    )
            elif not connected and protocol.endswith("SSL"):
                async with self._connect({}):  # Asks for the API versions only, with no credentials.
                    without = protocol.replace("SSL", "PLAINTEXT")
                    return (
                        f"{self._kafka} does not use TLS. Use its TLS port, or --security-protocol {without}."
                    )
        return None

    def _login_refused(self) -> str:
        if self._connection.sasl_mechanism == "OAUTHBEARER":
            return f"{self._kafka} refused the token in --sasl-token-file. Check that it has not expired."
        return (
            f"{self._kafka} refused the {self._connection.sasl_mechanism} login of "
            f"{self._connection.sasl_username!r}: wrong user name or password."
        )

    def _unreachable(self, error: BaseException) -> ClusterError:
        remedy = "Check that it is running, and --bootstrap-servers."
        if isinstance(error, socket.gaierror):
            why = "unknown host"
        elif isinstance(error, TimeoutError):
            why = f"no answer in {TIMEOUT_SECONDS:g} s"
        elif isinstance(error, errors.KafkaError | ConnectionResetError | ssl.SSLError):
            why = "it closed the connection"
            remedy = "Check that this is a Kafka port, --security-protocol, and any client certificate."
        else:
            # A name with several addresses fails with one error that has no number.
            why = os.strerror(number).lower() if (number := getattr(error, "errno", 0)) else "cannot connect"
        return ClusterError(f"Cannot reach {self._kafka}: {why}. {remedy}", permanent=False)
