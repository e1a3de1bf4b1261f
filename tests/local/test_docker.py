"""A script plays the Docker client, so this shows what is asked of Docker, and not that Docker obliges."""

import os
import re

import pytest

from matchstream.worker.errors import UserError
from matchstream.worker.local import DockerKafka, docker_runs


@pytest.fixture
def play_docker(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    def play(cases):
        script = tmp_path / "docker"
        script.write_text(f'#!/bin/sh\necho "$@" >> "$0.calls"\ncase $1 in {cases} esac\n')
        script.chmod(0o755)
        return tmp_path / "docker.calls"

    return play


def test_a_client_without_an_engine_does_not_count(play_docker):
    play_docker("version) exit 1;;")
    assert not docker_runs()
    play_docker("version) echo 28.0;;")
    assert docker_runs()


def test_a_failed_pull_names_its_cause(play_docker):
    play_docker("image) exit 1;; pull) echo rate limit >&2; exit 1;;")
    with pytest.raises(UserError, match=r"could not pull .* rate limit"), DockerKafka():
        pass


def test_a_container_that_dies_is_explained_and_removed(play_docker):
    calls = play_docker("run) echo out of memory; exit 137;;")
    kafka = DockerKafka()
    with pytest.raises(UserError, match="out of memory"), kafka:
        pass
    _, run, remove = calls.read_text().splitlines()
    assert f"--publish={kafka.bootstrap_servers}:" in run
    assert f"KAFKA_ADVERTISED_LISTENERS=PLAINTEXT://{kafka.bootstrap_servers} " in run
    assert remove == "rm --force --volumes " + re.search(r"--name=(\S+)", run)[1]
