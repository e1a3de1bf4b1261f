"""`matchstream replay`."""

import sys
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer

from matchstream.worker.errors import EXIT_REFUSED, UserError

from ._options import EngineOptions, EventsFile, FileOptions


def replay(
    file: EventsFile,
    options: EngineOptions,
    form: FileOptions,
    on_flush: Annotated[
        bool, typer.Option("--on-flush", help="End a cycle only at a flush event and at the end of the file.")
    ] = False,
    margins: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the final plan with each pair's stability interval as CSV."),
    ] = None,
) -> None:
    """Run a file of events through the engine, without a broker, and print the diffs as JSON Lines.

    Cycles are --cycle-ms of the events' own time. A CSV file is an arc list with the columns agent, task and
    cost. Refused events go to standard error with their line numbers, and the exit status is then 3.

    Examples:
      matchstream replay events.jsonl
      matchstream replay scores.csv --maximize --margins plan.csv
      cat events.jsonl.gz | matchstream replay - --on-flush
    """
    from matchstream.worker.files import Report

    report = Report(file)
    with closing(form.read(file, report)) as events:
        # Whatever is wrong with either file should be heard of before the kernels load, not after.
        first = list(islice(events, 1))
        if margins:
            _check_writable(margins, file)

        from ._replayer import Replayer

        replayer = Replayer(options.settings(), None if on_flush else options.cycle_ms, report)
        replayer.play(chain(first, events))
    if margins:
        replayer.write_margins(margins)
    if report.refused:
        print(f"{report.refused} event{' was' if report.refused == 1 else 's were'} refused", file=sys.stderr)
        raise typer.Exit(EXIT_REFUSED)


def _check_writable(margins: Path, source: str) -> None:
    if source != "-" and margins.exists() and margins.samefile(source):
        raise UserError(f"--margins {margins} would overwrite the input; name another file")
    try:
        margins.open("a").close()
    except OSError as error:
        raise UserError(f"cannot write --margins {margins}: {error.strerror}") from None
