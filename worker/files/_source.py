"""Opens a file for a command: with a progress bar, and with failures as the one line that commands print."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from matchstream.schemas import tables
from matchstream.worker.errors import UserError
from matchstream.worker.terminal import printable


@contextmanager
def open_source(
    path: str | Path, progress: bool, sheet: str | None = None
) -> Iterator[tuple[bytes, io.BufferedReader]]:
    """The first bytes and the whole stream. Any failure to read, now or later, is a UserError."""
    try:
        with tables.open_source(
            path, partial(_progress_bar, name=Path(path).name) if progress else None, sheet
        ) as opened:
            yield opened
    except tables.FileError as error:
        raise UserError(str(error)) from None


@contextmanager
def _progress_bar(file: io.BufferedIOBase, name: str) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

    status = os.fstat(file.fileno())
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TimeRemainingColumn(),
        console=Console(file=sys.stderr, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # output scrolls above the bar, but stays in its pipe or file
    ) as bar:
        task = bar.add_task(printable(name), total=status.st_size if stat.S_ISREG(status.st_mode) else None)
        yield lambda count: bar.advance(task, count)
