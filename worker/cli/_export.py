"""`matchstream export`"""

import asyncio
import sys
from typing import Annotated

import typer

from matchstream.worker.markets import DEFAULT_MARKET
from matchstream.worker.terminal import printable, printable_json

from ._cluster_options import ClusterOptions, MarketFromOption


def export(
    cluster: ClusterOptions,
    market: Annotated[str, typer.Option(metavar="NAME", help="The market to export.")] = DEFAULT_MARKET,
    until_seq: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Stop at the input that the diff with this seq saw."),
    ] = None,
    market_from: MarketFromOption = "field",
) -> None:
    """Print the input that Kafka still holds for a market, as JSON Lines that replay reads.

    A flush stands wherever the worker published a diff, so replay --on-flush repeats its cycles. The
    worker's options are not in the file: give replay the same ones, and this command the same --market-from.

    Examples:
      matchstream export --market nyc > day.jsonl
      matchstream export --market nyc --until-seq 812 | matchstream replay - --on-flush --explain-task o17
    """
    from matchstream.schemas import encode_events
    from matchstream.worker.cluster import quiet_aiokafka

    from ._export_cycles import Export

    async def write() -> None:
        async with job:
            async for event in job.events():
                sys.stdout.buffer.write(printable_json(encode_events(event, "json")) + b"\n")

    job = Export(cluster.connection(), cluster.topics(), market, until_seq, market_from == "field", _warn)
    quiet_aiokafka()
    asyncio.run(write())
    refused = f", and left out {job.refused:,} that the worker refuses" if job.refused else ""
    typer.echo(f"Exported {job.exported:,} event{'' if job.exported == 1 else 's'}{refused}.", err=True)


def _warn(text: str) -> None:
    typer.echo(f"warning: {printable(text)}", err=True)
