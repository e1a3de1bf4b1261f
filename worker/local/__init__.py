"""Real Apache Kafka on this machine, for the demo, the tests and the benchmarks."""

from ._docker import DockerKafka, as_environment, docker_runs
from ._jars import KAFKA_VERSION, fetch_classpath, java, missing_for_jvm
from ._jvm import LocalKafka
from ._ports import free_port
from ._processes import Child, scratch_folder
from ._properties import small_cluster_properties

__all__ = [
    "KAFKA_VERSION",
    "Child",
    "DockerKafka",
    "LocalKafka",
    "as_environment",
    "docker_runs",
    "fetch_classpath",
    "free_port",
    "java",
    "missing_for_jvm",
    "scratch_folder",
    "small_cluster_properties",
]
