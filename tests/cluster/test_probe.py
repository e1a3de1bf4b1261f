import asyncio
import logging
import re
import traceback

import pytest
from aiokafka import AIOKafkaProducer

from matchstream.worker.cluster import ClusterError, Connection, _probe, check_connection, explained
from matchstream.worker.local import free_port

WAYS_IN = ["TLS", "mutual TLS", "PLAIN", "PLAIN without TLS", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"]
NO_IDENTITY = dict.fromkeys(["ssl_cert_file", "ssl_key_file", "ssl_key_password_file"])
MISTAKES = {
    "wrong SCRAM password": ("SCRAM-SHA-512", {"sasl_password_file": "wrong"}, "wrong user name or password"),
    "wrong PLAIN password": ("PLAIN", {"sasl_password_file": "wrong"}, "wrong user name or password"),
    "unknown user": ("SCRAM-SHA-256", {"sasl_username": "nobody"}, "login of 'nobody'"),
    "expired token": ("OAUTHBEARER", {"sasl_token_file": "expired-token"}, "refused the token"),
    "another authority": ("TLS", {"ssl_ca_file": "other-ca.crt"}, "is not trusted.*--ssl-ca-file"),
    "the system's authorities": ("TLS", {"ssl_ca_file": None}, "is not trusted.*--ssl-ca-file"),
    "no client certificate": ("mutual TLS", NO_IDENTITY, "client certificate.*--ssl-cert-file"),
    "untrusted client": ("mutual TLS", NO_IDENTITY | {"ssl_cert_file": "stranger.pem"}, "that it trusts"),
    "TLS left off": ("open", {"listener": "TLS"}, "expects TLS"),
    "TLS on a plain port": ("TLS", {"listener": "PLAINTEXT"}, "does not use TLS.*PLAINTEXT"),
    "login left off": ("TLS", {"listener": "LOGIN"}, "expects a login.*SASL_SSL.*PLAIN, SCRAM-SHA-256"),
    "login not wanted": ("PLAIN", {"listener": "TLS"}, "does not use SASL.*to SSL"),
    "mechanism not offered": ("PLAIN without TLS", {"sasl_mechanism": "SCRAM-SHA-256"}, "does not offer"),
}


async def failure_of(connection):
    with pytest.raises(ClusterError) as raised:
        await check_connection(connection)
    return raised.value


@pytest.mark.parametrize("way", WAYS_IN)
async def test_each_way_in_works_and_logs_no_secret_even_when_debugging(secured, way, caplog):
    caplog.set_level(logging.DEBUG)
    await check_connection(secured.connection(way))
    assert "MetadataRequest" in caplog.text
    assert "SaslAuthenticate" not in caplog.text
    assert secured.secrets_in(caplog.text) == []


@pytest.mark.parametrize(("way", "changes", "words"), MISTAKES.values(), ids=MISTAKES)
async def test_each_mistake_is_named_in_one_line(secured, way, changes, words, caplog):
    caplog.set_level(logging.DEBUG)
    failure = await failure_of(secured.connection(way, **changes))
    assert re.search(words, str(failure))
    assert failure.permanent
    assert secured.secrets_in("".join(traceback.format_exception(failure)) + caplog.text) == []


async def test_a_clients_own_vague_error_is_replaced_by_the_cause(secured):
    connection = secured.connection("PLAIN", sasl_password_file="wrong")
    producer = AIOKafkaProducer(**connection.client_options())
    with pytest.raises(ClusterError, match="wrong user name or password"):
        async with explained(connection):
            await producer.start()
    await producer.stop()


async def test_a_certificate_for_another_name_is_not_trusted(secured):
    address = secured.kafka.address("TLS").replace("127.0.0.1", "localhost")
    failure = await failure_of(secured.connection("TLS", bootstrap_servers=address))
    assert "not trusted: Hostname mismatch" in str(failure)


async def test_a_wrong_advertised_address_is_told_from_a_wrong_bootstrap_server(secured):
    failure = await failure_of(secured.connection("open", listener="MISLEADING"))
    assert f"advertised.listeners of {secured.kafka.address('MISLEADING')}" in str(failure)


async def test_a_closed_port_may_be_retried():
    address = f"127.0.0.1:{free_port()}"
    failure = await failure_of(Connection(address))
    assert str(failure).startswith(f"Cannot reach Kafka at {address}: connection refused.")
    assert not failure.permanent


async def test_a_closed_port_neither_hides_a_wrong_password_nor_blocks_a_good_server(secured):
    servers = f"127.0.0.1:{free_port()},{secured.kafka.address('LOGIN')}"
    await check_connection(secured.connection("PLAIN", bootstrap_servers=servers))
    wrong = secured.connection("PLAIN", bootstrap_servers=servers, sasl_password_file="wrong")
    assert "wrong user name or password" in str(await failure_of(wrong))


@pytest.mark.parametrize(("hangs_up", "words"), [(True, "closed the connection"), (False, "no answer in")])
async def test_a_port_that_is_not_kafka_is_given_up_on(monkeypatch, hangs_up, words):
    async def serve(reader, writer):
        await reader.read(1 if hangs_up else -1)
        writer.close()

    if not hangs_up:
        monkeypatch.setattr(_probe, "TIMEOUT_SECONDS", 0.2)
    async with await asyncio.start_server(serve, "127.0.0.1") as server:
        with pytest.raises(ClusterError, match=words) as raised:
            await check_connection(Connection(f"127.0.0.1:{server.sockets[0].getsockname()[1]}"))
    assert not raised.value.permanent
