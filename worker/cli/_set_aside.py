"""`matchstream resume` and `matchstream drop`"""

from typing import Annotated

import typer

from matchstream.worker.markets import DROP, RESUME

from ._cluster_options import ClusterOptions

_Market = Annotated[str, typer.Argument(metavar="MARKET", help="A market that a worker has set aside.")]


def resume(market: _Market, cluster: ClusterOptions) -> None:
    """Let a market that was set aside go on, with all the input that was kept for it.

    It is first rehearsed in a process of its own, and set aside again if it still fails there.

    Examples:
      matchstream resume nyc --bootstrap-servers kafka:9092
    """
    _send(RESUME, market, cluster, "market resumed")


def drop(market: _Market, cluster: ClusterOptions) -> None:
    """Empty a market that was set aside, and discard the input that was kept for it.

    A diff removes its pairs, and its seq goes on. Producers must then send its agents, tasks and arcs again.

    Examples:
      matchstream drop nyc --bootstrap-servers kafka:9092
    """
    _send(DROP, market, cluster, "market dropped")


def _send(command: bytes, market: str, cluster: ClusterOptions, logged: str) -> None:
    import asyncio

    from aiokafka import AIOKafkaProducer

    from matchstream.worker.cluster import (
        check_connection,
        close_client,
        corrected,
        count_partitions,
        explained,
        home_partition,
        quiet_aiokafka,
    )

    connection, topic, key = cluster.connection(), cluster.topics().tasks, market.encode(errors="replace")

    async def produce() -> None:
        await check_connection(connection)
        home = home_partition(key, await count_partitions(connection, topic))
        producer = corrected(AIOKafkaProducer(**connection.client_options(), acks="all"))
        try:
            async with explained(connection, f"writing to {topic}"), asyncio.timeout(30):
                await producer.start()
                await producer.send_and_wait(topic, command, key, home)
        finally:
            await close_client(producer)

    quiet_aiokafka()
    asyncio.run(produce())
    typer.echo(f"Sent. The worker logs {logged!r}, or writes a dead letter if it is not set aside.", err=True)
