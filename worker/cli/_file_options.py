"""Options of the commands that read files."""

import math
import re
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


class Form(StrEnum):
    AUTO = "auto"
    ARCS = "arcs"
    MATRIX = "matrix"
    AGENTS = "agents"
    TASKS = "tasks"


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
    form: Annotated[
        list[Form] | None,
        _file("The form of a CSV file. Give it once, or once for each file.", show_default="auto"),
    ] = None
    columns: Annotated[
        list[str] | None,
        _file(
            "What CSV columns hold, by name or number, as in id=Order,lat=Y,lon=X or cost=km. "
            "Give it once, or once for each file.",
            metavar="ROLE=COLUMN,...",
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
    now: Annotated[
        str | None,
        _file(
            "When the clock starts, as in 2025-12-20T08:30+01:00. It gives tables' times their day and zone.",
            metavar="TIME",
            show_default="the present, if a table has dates",
        ),
    ] = None

    def reader(self, files: int = 1) -> "Reader":
        from matchstream.worker.files import Reader, parse_moment

        forms, columns = self.form or [Form.AUTO], list(map(_parse_columns, self.columns or []))
        if len(forms) not in (1, files):
            raise typer.BadParameter("give it once, or once for each file", param_hint="--form")
        now = None if self.now is None else parse_moment(self.now)
        if self.now is not None and not (now and 1974 <= now.year <= 5000):
            problem = f"{self.now!r} is not a time such as 2025-12-20T08:30+01:00, 2025-12-20 08:30 or 08:30"
            raise typer.BadParameter(problem, param_hint="--now")
        return Reader(
            encoding=self.encoding,
            decimal={Decimal.POINT: ".", Decimal.COMMA: ",", None: None}[self.decimal],
            labels=self.labels,
            rows=self.rows and ("agent" if self.rows == "agents" else "task"),
            penalty=self.penalty,
            forms=[None if form is Form.AUTO else form.value for form in forms],
            columns=columns if len(columns) == files else [[entry for each in columns for entry in each]],
            now=now,
            files=files,
            progress=sys.stderr.isatty(),
        )

    def read(self, path: str, report: "Report") -> Generator[tuple[int, "Event | Refusal"], None, None]:
        """The file's events by line. Close it when done, to take down the progress bar."""
        return self.reader().read_events(path, report.warn, report.note)


def _parse_columns(text: str) -> list[tuple[str, str]]:
    from matchstream.worker.files import ATTRIBUTES, LOCATION_COLUMNS

    roles = ("agent", "task", "cost", "id", *LOCATION_COLUMNS, *ATTRIBUTES, "ignore")
    columns = []
    for entry in filter(None, re.split(r",(?=\s*\w+\s*=)", text.strip())):
        role, _, name = (part.strip() for part in entry.partition("="))
        if role not in roles or not name:
            problem = f"{entry!r} is not ROLE=COLUMN with one of the roles {', '.join(roles)}"
            raise typer.BadParameter(problem, param_hint="--columns")
        columns.append((role, name))
    return columns
