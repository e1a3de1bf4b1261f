"""The options of every command that talks to Kafka."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

import typer

if TYPE_CHECKING:
    from matchstream.worker.cluster import Connection, TopicNames


MarketFromOption = Annotated[
    Literal["key", "field"],
    typer.Option(help="What names the market when a record has a key and its event has a `market` field."),
]


def _kafka(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Kafka")


def _topic(suffix: str) -> Any:
    return _kafka(f"A name to use instead of PREFIX.{suffix}.", "TOPIC")


def _security(help: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Security")


@dataclass(frozen=True, repr=False)
class ClusterOptions:
    bootstrap_servers: Annotated[str, _kafka("Brokers, separated by commas.", "HOST:PORT")] = "localhost:9092"
    prefix: Annotated[str, _kafka("The start of every topic's name.", "PREFIX")] = "matchstream"
    agents_topic: Annotated[str | None, _topic("agents")] = None
    tasks_topic: Annotated[str | None, _topic("tasks")] = None
    arcs_topic: Annotated[str | None, _topic("arcs")] = None
    assignments_topic: Annotated[str | None, _topic("assignments")] = None
    dead_letters_topic: Annotated[str | None, _topic("dead-letters")] = None
    state_topic: Annotated[str | None, _topic("state")] = None
    security_protocol: Annotated[
        str, _security("PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL.", "PROTOCOL")
    ] = "PLAINTEXT"
    ssl_ca_file: Annotated[
        Path | None, _security("Authorities to trust, in PEM format, instead of the system's.")
    ] = None
    ssl_cert_file: Annotated[Path | None, _security("The client certificate for mutual TLS, in PEM.")] = None
    ssl_key_file: Annotated[Path | None, _security("Its key, unless that is in the same file.")] = None
    ssl_key_password_file: Annotated[Path | None, _security("Holds the password of that key.")] = None
    sasl_mechanism: Annotated[
        str | None, _security("PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 or OAUTHBEARER.", "MECHANISM")
    ] = None
    sasl_username: Annotated[str | None, _security("The user for PLAIN and SCRAM.", "NAME")] = None
    sasl_password: Annotated[
        str | None, _security("Its password. Prefer the variable or a file: `ps` shows arguments.", "TEXT")
    ] = None
    sasl_password_file: Annotated[Path | None, _security("Holds that password.")] = None
    sasl_token_file: Annotated[
        Path | None, _security("Holds the OAUTHBEARER token. Read again for each connection.")
    ] = None

    def connection(self) -> "Connection":
        from matchstream.worker.cluster import Connection

        connection = Connection(
            self.bootstrap_servers,
            security_protocol=cast(Any, self.security_protocol.upper().replace("-", "_")),
            ssl_ca_file=self.ssl_ca_file,
            ssl_cert_file=self.ssl_cert_file,
            ssl_key_file=self.ssl_key_file,
            ssl_key_password_file=self.ssl_key_password_file,
            sasl_mechanism=cast(Any, self.sasl_mechanism.upper() if self.sasl_mechanism else None),
            sasl_username=self.sasl_username or None,
            sasl_password=self.sasl_password or None,
            sasl_password_file=self.sasl_password_file,
            sasl_token_file=self.sasl_token_file,
        )
        connection.client_options()  # An unreadable file should fail the command, not its first connection.
        return connection

    def topics(self) -> "TopicNames":
        from matchstream.worker.cluster import TopicNames

        return TopicNames.with_prefix(
            self.prefix,
            agents=self.agents_topic,
            tasks=self.tasks_topic,
            arcs=self.arcs_topic,
            assignments=self.assignments_topic,
            dead_letters=self.dead_letters_topic,
            state=self.state_topic,
        )
