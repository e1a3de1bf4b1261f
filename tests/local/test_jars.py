"""Maven is played by a script here. The broker that other tests share is fetched by the real one."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from matchstream.worker.errors import UserError
from matchstream.worker.local import KAFKA_VERSION, fetch_classpath, missing_for_jvm

COPY_A_JAR = 'for last; do :; done; out=${last#*=}; mkdir -p "$out"; echo run >> "$0.runs"; touch "$out/{}"'


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("JAVA_HOME", raising=False)

    def write(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    write("java", "echo 'openjdk version \"21.0.2\"' >&2")
    return write


def copy_jar(name):
    return COPY_A_JAR.replace("{}", name)


def jars(classpath):
    return [jar.name for jar in Path(classpath).parent.iterdir()]


def test_callers_at_the_same_time_share_one_download(install, tmp_path):
    install("mvn", copy_jar("kafka.jar"))
    with ThreadPoolExecutor() as pool:
        found = list(pool.map(lambda _: jars(fetch_classpath()), range(4)))
    assert found == [["kafka.jar"]] * 4
    assert (tmp_path / "mvn.runs").read_text() == "run\n"


def test_each_version_is_fetched_and_cached_apart(install):
    install(
        "mvn",
        "for word; do case $word in -Dkafka.version=*) jar=${word#*=};; esac; done; " + copy_jar("$jar"),
    )
    assert jars(fetch_classpath(version="3.9.2")) == ["3.9.2"]
    assert jars(fetch_classpath()) == [KAFKA_VERSION]


def test_a_failed_download_names_its_cause_and_leaves_nothing_to_the_next(install):
    install("mvn", copy_jar("half.jar") + "; echo '[ERROR] Connection reset'; exit 1")
    with pytest.raises(UserError, match="Connection reset"):
        fetch_classpath()
    install("mvn", copy_jar("kafka.jar"))
    assert jars(fetch_classpath()) == ["kafka.jar"]


def test_maven_is_needed_only_until_the_jars_are_cached(install, tmp_path, monkeypatch):
    install("mvn", copy_jar("kafka.jar"))
    fetch_classpath()
    (tmp_path / "mvn").unlink()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert missing_for_jvm() is None
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "empty"))
    assert missing_for_jvm() == "Maven"


@pytest.mark.parametrize("version", ["1.8.0_392", "11.0.22"])
def test_an_old_java_is_named(install, version):
    install("mvn", "")
    install("java", f"echo 'openjdk version \"{version}\"' >&2")
    with pytest.raises(UserError, match="needs Java 17 or later"):
        fetch_classpath()


def test_a_cache_that_cannot_be_written_is_named(install, tmp_path):
    install("mvn", "")
    (tmp_path / "cache").touch()
    with pytest.raises(UserError, match="XDG_CACHE_HOME"):
        fetch_classpath()
