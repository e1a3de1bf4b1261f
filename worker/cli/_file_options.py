"""Options of the commands that read files."""

import math
import sys
from collections.abc import Generator
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from matchstream.schemas import Event, Refusal
    from matchstream.worker.files import Reader, Report


def _finite(number: float | None) -> float | None:
    if number is not None and not math.isfinite(number):
        raise typer.BadParameter(f"{number:g} must be a finite number")
    return number


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


EventsFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="JSON Lines, a JSON array, MessagePack or CSV, gzipped or not. - is standard input.",
    ),
]


def _file(help: str, **settings: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="File", **settings)


@dataclass(frozen=True)
class FileOptions:
    penalty: Annotated[
        float | None,
        _file(
            "What leaving a task unserved costs, if it has no penalty of its own.",
            metavar="COST",
            callback=_finite,
            show_default="serve all that can be served",
        ),
    ] = None
    rows: Annotated[
        Literal["agents", "tasks"] | None, _file("What the rows of a matrix or of a lone table stand for.")
    ] = None
    labels: Annotated[
        Literal["both", "rows", "columns", "none"] | None, _file("Which sides of a matrix have labels.")
    ] = None
    encoding: Annotated[
        str | None, _file("The code page of a file that is not Unicode, such as cp1251.", metavar="NAME")
    ] = None
    decimal: Annotated[
        Decimal | None, _file("The decimal mark of a CSV file whose costs do not show it.")
    ] = None

    def reader(self, files: int = 1) -> "Reader":
        from matchstream.worker.files import Reader

        return Reader(
            encoding=self.encoding,
            decimal={Decimal.POINT: ".", Decimal.COMMA: ",", None: None}[self.decimal],
            labels=self.labels,
            rows=self.rows and ("agent" if self.rows == "agents" else "task"),
            penalty=self.penalty,
            several=files > 1,
            progress=sys.stderr.isatty(),
        )

    def read(self, path: str, report: "Report") -> Generator[tuple[int, "Event | Refusal"], None, None]:
        """The file's events by line. Close it when done, to take down the progress bar."""
        return self.reader().read_events(path, report.warn, report.note)
