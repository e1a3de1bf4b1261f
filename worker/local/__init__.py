"""Real Apache Kafka on this machine, for the demo, the tests and the benchmarks."""

from ._docker import (
    CONTAINER_PORT,
    DockerKafka,
    answers_as_kafka,
    container_environment,
    docker_runs,
    kafka_image,
)
from ._jars import KAFKA_VERSION, fetch_classpath, java, missing_for_jvm
from ._jvm import LocalKafka
from ._ports import free_port
from ._processes import Child, scratch_folder

__all__ = [
    "CONTAINER_PORT",
    "KAFKA_VERSION",
    "Child",
    "DockerKafka",
    "LocalKafka",
    "answers_as_kafka",
    "container_environment",
    "docker_runs",
    "fetch_classpath",
    "free_port",
    "java",
    "kafka_image",
    "missing_for_jvm",
    "scratch_folder",
]
