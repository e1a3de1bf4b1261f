"""One broker with a listener for each kind of security, and the credentials that it accepts."""

import base64
import json
import time
from dataclasses import dataclass
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

from matchstream.worker.cluster import Connection

PASSWORD = "correct-horse-battery"
KEY_PASSWORD = "staple-for-the-key"
LISTENERS = {
    "TLS": "SSL",
    "MUTUAL": "SSL",
    "LOGIN": "SASL_SSL",
    "CLEAR": "SASL_PLAINTEXT",
    "MISLEADING": "PLAINTEXT",
}
USERS = ["admin", "worker", "operator", "producer", "consumer", "viewer"]
"""`admin` may do anything, as may those who do not log in. The others start with no ACL."""


def write_identity(directory, name, authority, host, password=None):
    leaf = authority.issue_cert(host, common_name=name)
    key = serialization.load_pem_private_key(leaf.private_key_pem.bytes(), None)
    encryption = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    key_pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)
    (directory / f"{name}.key").write_bytes(key_pem)
    (directory / f"{name}.crt").write_bytes(leaf.cert_chain_pems[0].bytes())
    (directory / f"{name}.pem").write_bytes(key_pem + leaf.cert_chain_pems[0].bytes())


def token(user, expires_in):
    """An unsigned JSON Web Token, which Kafka's built-in validator for development accepts."""
    claims = {"sub": user, "iat": time.time() - 7200, "exp": time.time() + expires_in}
    parts = (base64.urlsafe_b64encode(json.dumps(part).encode()) for part in ({"alg": "none"}, claims))
    return "".join(part.decode().rstrip("=") + "." for part in parts)


def write_credentials(directory):
    ours, other = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(directory / "ca.crt")
    other.cert_pem.write_to_path(directory / "other-ca.crt")
    write_identity(directory, "broker", ours, "127.0.0.1")
    for user in USERS:
        write_identity(directory, user, ours, f"{user}.test", KEY_PASSWORD.encode())
        (directory / f"{user}.token").write_text(token(user, 36000))
    write_identity(directory, "stranger", other, "stranger.test")
    secrets = {"password": PASSWORD, "key-password": KEY_PASSWORD, "wrong": f"not-{PASSWORD}"}
    for name, secret in (secrets | {"expired-token": token("admin", -3600)}).items():
        (directory / name).write_text(f"{secret}\n")


def broker_arguments(directory):
    def login(listener, mechanism, module, options=""):
        name = f"listener.name.{listener}.{mechanism}.sasl.jaas.config"
        return {name: f"org.apache.kafka.common.security.{module} required {options};"}

    users = " ".join(f'user_{user}="{PASSWORD}"' for user in USERS)
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": directory / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": directory / "ca.crt",
        "ssl.principal.mapping.rules": "RULE:.*CN=([^,]*).*/$1/,DEFAULT",
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.login.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
        "listener.name.clear.sasl.enabled.mechanisms": "PLAIN",
        **login("login", "plain", "plain.PlainLoginModule", users),
        **login("clear", "plain", "plain.PlainLoginModule", users),
        **login("login", "scram-sha-256", "scram.ScramLoginModule"),
        **login("login", "scram-sha-512", "scram.ScramLoginModule"),
        **login("login", "oauthbearer", "oauthbearer.OAuthBearerLoginModule"),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin",
        "num.network.threads": "1",
    }
    scram = [
        f"--add-scram=SCRAM-SHA-{bits}=[name={user},password={PASSWORD}]"
        for bits in (256, 512)
        for user in USERS
    ]
    return {"listeners": LISTENERS, "properties": properties, "format_arguments": scram}


@dataclass
class Secured:
    kafka: object
    files: Path

    def settings(self, way, user="admin", **changes):
        """`Connection`'s arguments for one way in. File names are relative, and None removes a setting."""
        trust = {"security_protocol": "SSL", "ssl_ca_file": "ca.crt"}
        identity = {"ssl_cert_file": f"{user}.crt", "ssl_key_file": f"{user}.key"}
        login = trust | {"security_protocol": "SASL_SSL", "sasl_mechanism": way}
        password = {"sasl_username": user, "sasl_password_file": "password"}
        listener, settings = {
            "open": ("PLAINTEXT", {}),
            "TLS": ("TLS", trust),
            "mutual TLS": ("MUTUAL", trust | identity | {"ssl_key_password_file": "key-password"}),
            "OAUTHBEARER": ("LOGIN", login | {"sasl_token_file": f"{user}.token"}),
            "PLAIN without TLS": (
                "CLEAR",
                password | {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "PLAIN"},
            ),
        }.get(way, ("LOGIN", login | password))
        address = self.kafka.address(changes.pop("listener", listener))
        return {
            name: str(self.files / value) if name.endswith("_file") else value
            for name, value in ({"bootstrap_servers": address} | settings | changes).items()
            if value is not None
        }

    def connection(self, way, user="admin", **changes):
        return Connection(**self.settings(way, user, **changes))

    def environment(self, way, user="admin", **changes):
        settings = self.settings(way, user, **changes)
        return {f"MATCHSTREAM_{name.upper()}": value for name, value in settings.items()}

    def secrets_in(self, text):
        claims = [(self.files / f"{user}.token").read_text().split(".")[1] for user in USERS]
        return [secret for secret in [PASSWORD, KEY_PASSWORD, *claims] if secret in text]
