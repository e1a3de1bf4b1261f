"""`matchstream broker`."""

import signal
import sys
import time
from typing import Annotated

import typer

from matchstream.worker.errors import UserError


def broker(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on, on loopback.")] = 9092,
) -> None:
    """Run a single-node Apache Kafka on this machine until Ctrl-C. Its data is deleted when it stops.

    Needs Java 17 or later and Maven, or else a Docker engine.

    Example: matchstream broker --port 19092
    """
    from matchstream.worker import local

    missing = local.missing_for_jvm()
    if missing and not local.docker_runs():
        raise UserError(f"A local Kafka needs {missing}, or else a running Docker engine.")
    start = local.DockerKafka if missing else local.LocalKafka
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with start(port=port, progress=lambda step: print(step, file=sys.stderr)) as kafka:
            print(f"Kafka is ready on {kafka.bootstrap_servers}. Ctrl-C stops it.", flush=True)
            while kafka.running:
                time.sleep(0.2)
            raise UserError(f"Kafka stopped by itself: {kafka.last_output()}")
    except KeyboardInterrupt:
        print("Kafka has stopped.", file=sys.stderr)
