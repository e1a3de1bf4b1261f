import json

import pytest

from tests.support import run_matchstream

from .acls import DOCUMENTED, grant
from .secured import PASSWORD

MISTAKES = {
    "wrong user name or password": {"sasl_password_file": None, "sasl_password": f"not-{PASSWORD}"},
    "is not trusted": {"ssl_ca_file": "other-ca.crt"},
    "Missing ACL": {"sasl_username": "consumer"},
}
CSV = "agent,task,cost\na,t,1\n"


@pytest.mark.parametrize("way", ["mutual TLS", "SCRAM-SHA-512"])
def test_every_command_works_with_the_least_acls_and_logs_no_secret(secured, prefix, spawn, way):
    grant(secured, prefix, DOCUMENTED)

    def command(user, *arguments, input=None):
        done = run_matchstream(
            *arguments, "--prefix", prefix, env=secured.environment(way, user), input=input
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    command("operator", "topics", "--partitions", 1)
    worker = spawn("run", "--prefix", prefix, "--log-level", "debug", env=secured.environment(way, "worker"))
    command("producer", "send", "-", input=CSV)
    [change] = json.loads(command("consumer", "tail", "--count", 1))["changes"]
    assert (change["task"], change["agent"]) == ("t", "a")
    assert worker.stop() == 0
    assert secured.secrets_in(worker.output()) == []


@pytest.mark.parametrize("words", MISTAKES)
@pytest.mark.parametrize("command", ["run", "topics", "send -", "tail"])
def test_a_mistake_is_one_clear_line(secured, prefix, command, words):
    env = secured.environment("SCRAM-SHA-256", **MISTAKES[words])
    done = run_matchstream(*command.split(), "--prefix", prefix, env=env, input=CSV)
    lines = [line for line in done.stderr.splitlines() if '"level": "info"' not in line]
    assert (done.returncode, done.stdout, len(lines)) == (1, "", 1), done.stderr
    assert words in lines[0]
    assert secured.secrets_in(done.stderr) == []


def test_neither_help_nor_a_usage_error_shows_a_password():
    env = {"MATCHSTREAM_SASL_PASSWORD": PASSWORD}
    shown = [run_matchstream("tail", *arguments, env=env) for arguments in (["--help"], [])]
    assert all("--sasl-password" in done.stdout + done.stderr for done in shown)
    assert all(PASSWORD not in done.stdout + done.stderr for done in shown)
