"""`matchstream topics`"""

import sys
from dataclasses import astuple
from typing import Annotated, Any

import typer

from ._cluster_options import ClusterOptions


def _count(help: str, most: int) -> Any:
    return typer.Option(help=help, min=1, max=most, metavar="N")


def topics(
    cluster: ClusterOptions,
    partitions: Annotated[
        int | None,
        _count("The most workers that can share the markets. It cannot change later. Default: 6.", 10_000),
    ] = None,
    replication_factor: Annotated[
        int | None, _count("Copies of each new topic. Default: 3, or as many as there are brokers.", 100)
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Only check; create nothing.")] = False,
) -> None:
    """Create the topics that are missing, and check that all are safe to use.

    Examples:
      matchstream topics --partitions 12
      matchstream topics --prefix cabs --check
    """
    import asyncio

    from matchstream.worker.kafka import ensure_topics
    from matchstream.worker.logs import configure_logs

    configure_logs("warning")
    names = cluster.topics()
    layout, created = asyncio.run(
        ensure_topics(cluster.connection(), names, partitions, replication_factor, create=not check)
    )
    for name in dict.fromkeys(astuple(names)):
        count = layout.dead_letter_partitions if name == names.dead_letters else layout.partitions
        print(f"{'created' if name in created else 'checked'} {name} ({count} partition{'s' * (count > 1)})")
    for warning in layout.warnings:
        print(f"warning: {warning}", file=sys.stderr)
