"""One broker with a listener for each kind of security, and the credentials that it accepts."""

import base64
import json
import time
from dataclasses import dataclass
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

PASSWORD = "correct-horse-battery"
KEY_PASSWORD = "staple-for-the-key"
LISTENERS = {"TLS": "SSL", "MUTUAL": "SSL", "LOGIN": "SASL_SSL", "CLEAR": "SASL_PLAINTEXT"}
LIMITED_USERS = [f"limited{number}" for number in range(40)]
"""They log in with PLAIN and start with no ACL. `admin` may do anything."""


def write_identity(directory, name, authority, host, password=None):
    leaf = authority.issue_cert(host, common_name=name)
    key = serialization.load_pem_private_key(leaf.private_key_pem.bytes(), None)
    encryption = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    key_pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)
    (directory / f"{name}.key").write_bytes(key_pem)
    (directory / f"{name}.crt").write_bytes(leaf.cert_chain_pems[0].bytes())
    (directory / f"{name}.pem").write_bytes(key_pem + leaf.cert_chain_pems[0].bytes())


def token(expires_in):
    """An unsigned JSON Web Token, which Kafka's built-in validator for development accepts."""
    claims = {"sub": "admin", "iat": time.time() - 7200, "exp": time.time() + expires_in}
    parts = (base64.urlsafe_b64encode(json.dumps(part).encode()) for part in ({"alg": "none"}, claims))
    return "".join(part.decode().rstrip("=") + "." for part in parts)


def write_credentials(directory):
    ours, other = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(directory / "ca.crt")
    other.cert_pem.write_to_path(directory / "other-ca.crt")
    write_identity(directory, "broker", ours, "127.0.0.1")
    write_identity(directory, "admin", ours, "admin.test", KEY_PASSWORD.encode())
    write_identity(directory, "stranger", other, "stranger.test")
    secrets = {"password": PASSWORD, "key-password": KEY_PASSWORD, "wrong": f"not-{PASSWORD}"}
    for name, secret in (secrets | {"token": token(36000), "expired-token": token(-3600)}).items():
        (directory / name).write_text(f"{secret}\n")


def broker_arguments(directory):
    def login(listener, mechanism, module, options=""):
        name = f"listener.name.{listener}.{mechanism}.sasl.jaas.config"
        return {name: f"org.apache.kafka.common.security.{module} required {options};"}

    users = " ".join(f'user_{user}="{PASSWORD}"' for user in ["admin", *LIMITED_USERS])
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
    scram = [f"--add-scram=SCRAM-SHA-{bits}=[name=admin,password={PASSWORD}]" for bits in (256, 512)]
    return {"listeners": LISTENERS, "properties": properties, "format_arguments": scram}


@dataclass
class Secured:
    kafka: object
    files: Path

    def settings(self, way, **changes):
        """`Connection`'s arguments for one way in. File names are relative, and None removes a setting."""
        trust = {"security_protocol": "SSL", "ssl_ca_file": "ca.crt"}
        identity = {"ssl_cert_file": "admin.crt", "ssl_key_file": "admin.key"}
        login = trust | {"security_protocol": "SASL_SSL", "sasl_mechanism": way}
        user = {"sasl_username": "admin", "sasl_password_file": "password"}
        listener, settings = {
            "open": ("PLAINTEXT", {}),
            "TLS": ("TLS", trust),
            "mutual TLS": ("MUTUAL", trust | identity | {"ssl_key_password_file": "key-password"}),
            "OAUTHBEARER": ("LOGIN", login | {"sasl_token_file": "token"}),
            "PLAIN without TLS": (
                "CLEAR",
                user | {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "PLAIN"},
            ),
        }.get(way, ("LOGIN", login | user))
        address = self.kafka.address(changes.pop("listener", listener))
        return {
            name: str(self.files / value) if name.endswith("_file") else value
            for name, value in ({"bootstrap_servers": address} | settings | changes).items()
            if value is not None
        }

    def environment(self, way, **changes):
        return {f"MATCHSTREAM_{name.upper()}": value for name, value in self.settings(way, **changes).items()}
