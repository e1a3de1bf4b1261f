"""Runs one of this folder's Java programs with Kafka's jars and others from Maven."""

import os
import subprocess
from pathlib import Path

from matchstream.worker.local import fetch_classpath, java

COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy"
QUICK_START = "-XX:TieredStopAtLevel=1"


def lines_printed_by(program, jars, folder):
    for jar in jars:
        maven = ["mvn", "--batch-mode", "--quiet", COPY, f"-Dartifact={jar}", f"-DoutputDirectory={folder}"]
        subprocess.run(maven, cwd=folder, env=os.environ | {"MAVEN_OPTS": QUICK_START}, check=True)
    options = [QUICK_START, "-Dfile.encoding=UTF-8", "-cp", f"{fetch_classpath()}:{folder}/*"]
    return subprocess.check_output([java(), *options, Path(__file__).with_name(program)]).splitlines()
