"""`matchstream send`"""

from contextlib import closing
from typing import Annotated

import typer

from matchstream.worker.errors import EXIT_REFUSED

from ._cluster_options import ClusterOptions
from ._file_options import EventsFile, FileOptions


def send(
    file: EventsFile,
    form: FileOptions,
    cluster: ClusterOptions,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="The market of events that name none.")
    ] = None,
    max_record_bytes: Annotated[
        int, typer.Option(min=1024, metavar="N", help="Keep records within this, splitting long rows.")
    ] = 512 * 1024,
) -> None:
    """Put a file of events on the input topics.

    Reads the same files as replay. Refused events go to standard error with their line numbers, the rest
    are sent, and the exit status is then 3.

    Examples:
      matchstream send events.jsonl
      matchstream send costs.csv --market nyc --bootstrap-servers kafka:9092
    """
    from matchstream.worker.client import Sender
    from matchstream.worker.cluster import quiet_aiokafka
    from matchstream.worker.files import Report

    from ._send_file import send_lines

    quiet_aiokafka()
    sender = Sender(cluster.connection(), cluster.topics(), max_record_bytes=max_record_bytes)
    report = Report(file)
    with closing(form.read(file, report)) as lines:
        sent = send_lines(lines, sender, market, report)
    refused = f", refused {report.refused:,}" if report.refused else ""
    typer.echo(f"Sent {sent:,} event{'' if sent == 1 else 's'}{refused}.", err=True)
    if report.refused:
        raise typer.Exit(EXIT_REFUSED)
