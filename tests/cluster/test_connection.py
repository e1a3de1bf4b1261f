import pytest

from matchstream.worker.cli._cluster_options import ClusterOptions
from matchstream.worker.cluster import ClusterError, Connection

SCRAM = {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "SCRAM-SHA-512", "sasl_username": "u"}
OAUTH = {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "OAUTHBEARER"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"security_protocol": "TLS"}, "must be one of PLAINTEXT, SSL"),
        ({"ssl_ca_file": "ca"}, "--ssl-ca-file needs --security-protocol SSL"),
        ({"sasl_password": "p"}, "--sasl-password needs --security-protocol SASL_SSL"),
        ({"security_protocol": "SSL", "ssl_key_file": "k"}, "--ssl-key-file needs --ssl-cert-file"),
        ({"security_protocol": "SASL_SSL"}, "--sasl-mechanism must be one of"),
        (SCRAM, "exactly one of"),
        (SCRAM | {"sasl_password": "p", "sasl_password_file": "f"}, "exactly one of"),
        (SCRAM | {"sasl_token_file": "t"}, "--sasl-token-file needs --sasl-mechanism OAUTHBEARER"),
        (OAUTH, "needs --sasl-token-file"),
        (OAUTH | {"sasl_token_file": "t", "sasl_username": "u"}, "--sasl-username needs"),
    ],
)
def test_settings_that_would_be_ignored_or_are_missing_are_refused(settings, words):
    with pytest.raises(ClusterError, match=words):
        Connection(**settings)


@pytest.mark.parametrize("servers", ["", "a:1,", "a:b", "a:70000", "a..b:1", "SSL://a:1", "u:hunter2@a:1"])
def test_malformed_addresses_are_refused_without_being_echoed(servers):
    with pytest.raises(ClusterError, match="must be HOST:PORT") as raised:
        Connection(servers)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"ssl_ca_file": "absent"}, "Cannot read --ssl-ca-file"),
        ({"ssl_ca_file": "password"}, "no certificate in PEM"),
        ({"ssl_cert_file": "absent"}, "Cannot read --ssl-cert-file"),
        ({"ssl_cert_file": "admin.crt", "ssl_key_file": "stranger.key"}, "matching pair"),
        ({"ssl_cert_file": "admin.pem"}, "key is encrypted"),
        ({"ssl_cert_file": "admin.pem", "ssl_key_password_file": "wrong"}, "key's password"),
    ],
)
def test_unusable_tls_files_are_named(credentials, files, words):
    paths = {name: credentials / file for name, file in files.items()}
    with pytest.raises(ClusterError, match=words):
        ClusterOptions(security_protocol="ssl", **paths).connection()


def test_a_password_file_loses_only_its_line_ending_and_may_be_replaced(tmp_path):
    connection = Connection(**SCRAM, sasl_password_file=tmp_path / "p")
    for content, password in [(b"one\n", "one"), (b"\xef\xbb\xbf two \r\n", " two ")]:
        (tmp_path / "p").write_bytes(content)
        assert connection.client_options()["sasl_plain_password"] == password


@pytest.mark.parametrize(("content", "words"), [(None, "No such file"), (b"\n", "empty"), (b"\xff", "UTF-8")])
def test_an_unusable_secret_file_is_reported_without_its_path(tmp_path, content, words):
    file = tmp_path / "hunter2"
    if content:
        file.write_bytes(content)
    with pytest.raises(ClusterError, match=words) as raised:
        Connection(**SCRAM, sasl_password_file=file).client_options()
    assert "hunter2" not in str(raised.value)


async def test_a_renewed_token_is_picked_up_and_a_half_written_one_is_not(tmp_path):
    file = tmp_path / "token"
    file.write_text("first")
    provider = Connection(**OAUTH, sasl_token_file=file).client_options()["sasl_oauth_token_provider"]
    for content in ("second\n", ""):
        file.write_text(content)
        assert await provider.token() == "second"


def test_no_repr_shows_a_password():
    options = ClusterOptions(**SCRAM, sasl_password="hunter2")
    assert "hunter2" not in f"{options!r} {options.connection()!r}"
