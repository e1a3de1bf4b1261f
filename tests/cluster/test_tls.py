"""Python 3.13 checks certificates more strictly than Kafka's own clients do."""

import ssl
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from matchstream.worker.cluster import Connection

PEM = serialization.Encoding.PEM


def write_bare_certificates(directory):
    """With no key usage and no key identifiers."""
    keys = {name: ec.generate_private_key(ec.SECP256R1()) for name in ("ca", "broker")}
    extensions = {
        "ca": x509.BasicConstraints(True, 0),
        "broker": x509.SubjectAlternativeName([x509.DNSName("broker")]),
    }
    now, day = datetime.now(UTC), timedelta(days=1)
    for serial, (name, key) in enumerate(keys.items(), 1):
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={each}") for each in ("ca", name))
        builder = x509.CertificateBuilder(issuer, subject, key.public_key(), serial, now - day, now + day)
        certificate = builder.add_extension(extensions[name], name == "ca").sign(keys["ca"], hashes.SHA256())
        (directory / f"{name}.crt").write_bytes(certificate.public_bytes(PEM))
    plain = keys["broker"].private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (directory / "broker.key").write_bytes(plain)


def shake_hands(context, directory, host):
    server_context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server_context.load_cert_chain(directory / "broker.crt", directory / "broker.key")
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client, server = context.wrap_bio(down, up, server_hostname=host), server_context.wrap_bio(up, down, True)
    for end in (client, server):
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
    client.do_handshake()


def test_a_private_authority_is_trusted_under_strict_defaults(tmp_path, monkeypatch):
    def strict_default(default=ssl.create_default_context, **options):
        context = default(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict_default)
    write_bare_certificates(tmp_path)
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(strict_default(cafile=tmp_path / "ca.crt"), tmp_path, "broker")
    context = Connection(security_protocol="SSL", ssl_ca_file=tmp_path / "ca.crt").client_options()[
        "ssl_context"
    ]

    shake_hands(context, tmp_path, "broker")

    with pytest.raises(ssl.SSLCertVerificationError, match="mismatch"):
        shake_hands(context, tmp_path, "impostor")
