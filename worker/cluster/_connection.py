"""The settings that every Kafka client of this project is built from."""

from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, Literal, get_args

from aiokafka.conn import collect_hosts

from ._errors import ClusterError
from ._secrets import File, TokenFile, keep_logins_out_of_logs, read_secret
from ._tls import tls_context

SecurityProtocol = Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]
SaslMechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"]


@dataclass(frozen=True)
class Connection:
    """How to reach a cluster. Each field is the command-line option of the same name.

    Settings that contradict each other raise `ClusterError`.
    """

    bootstrap_servers: str = "localhost:9092"
    _: KW_ONLY
    security_protocol: SecurityProtocol = "PLAINTEXT"
    ssl_ca_file: File | None = None
    ssl_cert_file: File | None = None
    ssl_key_file: File | None = None
    ssl_key_password_file: File | None = field(default=None, repr=False)
    sasl_mechanism: SaslMechanism | None = None
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    sasl_password_file: File | None = field(default=None, repr=False)
    sasl_token_file: File | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _check_addresses(self.bootstrap_servers)
        _check_choice("--security-protocol", self.security_protocol, get_args(SecurityProtocol))
        self._check_tls()
        self._check_sasl()

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for aiokafka's consumer, producer and admin client. Reads the files afresh."""
        options: dict[str, Any] = {
            "bootstrap_servers": self.bootstrap_servers,
            "security_protocol": self.security_protocol,
        }
        if self.security_protocol.endswith("SSL"):
            options["ssl_context"] = tls_context(
                self.ssl_ca_file, self.ssl_cert_file, self.ssl_key_file, self.ssl_key_password_file
            )
        if self.sasl_mechanism is not None:
            keep_logins_out_of_logs()
            options |= {"sasl_mechanism": self.sasl_mechanism, **self._credentials()}
        return options

    def _credentials(self) -> dict[str, Any]:
        if self.sasl_token_file is not None:
            return {"sasl_oauth_token_provider": TokenFile(self.sasl_token_file)}
        file = self.sasl_password_file
        password = self.sasl_password if file is None else read_secret(file, "--sasl-password-file")
        return {"sasl_plain_username": self.sasl_username, "sasl_plain_password": password}

    def _check_tls(self) -> None:
        if not self.security_protocol.endswith("SSL"):
            self._refuse("ssl_", "--security-protocol SSL or SASL_SSL")
        if self.ssl_cert_file is None:
            self._refuse("ssl_key_", "--ssl-cert-file")

    def _check_sasl(self) -> None:
        if not self.security_protocol.startswith("SASL"):
            self._refuse("sasl_", "--security-protocol SASL_SSL or SASL_PLAINTEXT")
            return
        _check_choice("--sasl-mechanism", self.sasl_mechanism, get_args(SaslMechanism))
        if self.sasl_mechanism == "OAUTHBEARER":
            self._refuse(("sasl_username", "sasl_password"), "a --sasl-mechanism other than OAUTHBEARER")
            if self.sasl_token_file is None:
                raise ClusterError("OAUTHBEARER needs --sasl-token-file.")
            return
        self._refuse("sasl_token_", "--sasl-mechanism OAUTHBEARER")
        if not self.sasl_username or (self.sasl_password is None) == (self.sasl_password_file is None):
            raise ClusterError(
                f"{self.sasl_mechanism} needs --sasl-username, "
                "and exactly one of --sasl-password-file and --sasl-password."
            )

    def _refuse(self, prefix: str | tuple[str, ...], needed: str) -> None:
        """A security setting is never ignored: that could send in the clear what was meant to be private."""
        for setting in fields(self):
            if setting.name.startswith(prefix) and getattr(self, setting.name) is not None:
                raise ClusterError(f"--{setting.name.replace('_', '-')} needs {needed}.")


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ClusterError(f"{option} must be one of {', '.join(choices)}.")


def _check_addresses(servers: str) -> None:
    try:
        valid = all(host.encode("idna") and 0 < port < 65536 for host, port, _ in collect_hosts(servers))
    except ValueError:
        valid = False
    if not valid or "/" in servers or "@" in servers:
        # Not echoed: a URL may carry a password.
        raise ClusterError("--bootstrap-servers must be HOST:PORT, or several with commas, without a scheme.")
