"""Finds Java, and fetches Apache Kafka's jars with Maven into the user's cache."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path

from matchstream.worker.errors import UserError

from ._processes import Child

KAFKA_VERSION = "4.1.1"
OLDEST_JAVA = 17
_COPY_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_POM = files(__package__).joinpath("pom.xml").read_bytes()

Progress = Callable[[str], None]


def java() -> str | None:
    """The first Java that is new enough, from JAVA_HOME or PATH."""
    home = os.environ.get("JAVA_HOME")
    candidates = [shutil.which("java", path=Path(home, "bin")) if home else None, shutil.which("java")]
    return next((path for path in candidates if path and _java_version(path) >= OLDEST_JAVA), None)


@cache
def _java_version(path: str) -> int:
    banner = subprocess.run([path, "-version"], capture_output=True, text=True, check=False).stderr
    found = re.search(r'version "(\d+)', banner)
    return int(found[1]) if found else 0


def missing_for_jvm(version: str = KAFKA_VERSION) -> str | None:
    """What must be installed before a broker can run on the JVM, or None."""
    missing = [] if java() else [f"Java {OLDEST_JAVA} or later"]
    if not _jar_folder(version).is_dir() and not shutil.which("mvn"):
        missing.append("Maven")
    return " and ".join(missing) or None


def _jar_folder(version: str) -> Path:
    cache_home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache_home / "matchstream" / f"kafka-{version}-{hashlib.sha256(_POM).hexdigest()[:8]}"


def fetch_classpath(progress: Progress = lambda _: None, version: str = KAFKA_VERSION) -> str:
    """A class path with the broker and Kafka's Java client, downloaded on first use."""
    if missing := missing_for_jvm(version):
        raise UserError(f"A local Kafka needs {missing}. Install what is missing and try again.")
    folder = _jar_folder(version)
    if not folder.is_dir():
        try:
            _download_once(folder, version, progress)
        except OSError as error:
            raise UserError(
                f"Cannot store Kafka's jars ({error}). Set XDG_CACHE_HOME to a writable folder."
            ) from error
    return str(folder / "*")


def _download_once(folder: Path, version: str, progress: Progress) -> None:
    """The folder appears by a rename, so it is whole if it exists."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    progress(f"Downloading Apache Kafka {version} with Maven (first run only)")
    with (folder.parent / "kafka.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if folder.is_dir():
            return
        staging = folder.parent / "kafka.partial"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        _run_maven(staging, version, progress)
        (staging / "jars").rename(folder)
        shutil.rmtree(staging)


def _run_maven(staging: Path, version: str, progress: Progress) -> None:
    (staging / "pom.xml").write_bytes(_POM)
    command = ["mvn", "--batch-mode", "--file", str(staging / "pom.xml"), _COPY_GOAL]
    command += [f"-Dkafka.version={version}", f"-DoutputDirectory={staging / 'jars'}"]
    maven = Child(command, staging / "maven.log")
    try:
        reported = 0
        while maven.running:
            time.sleep(0.1)
            if (count := maven.output().count("Downloaded from")) >= reported + 50:
                progress(f"Downloading Apache Kafka {version}: {count} files so far")
                reported = count
    finally:
        status = maven.kill()
    if status != 0:
        errors = [line for line in maven.output().splitlines() if "ERROR" in line]
        cause = errors[0] if errors else maven.last_output(1)
        raise UserError(f"Maven could not download Apache Kafka {version}: {cause} (its log is {maven.log})")
