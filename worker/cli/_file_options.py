"""Options of the commands that read files."""

import math
import re
import sys
from collections.abc import Generator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal
from zoneinfo import ZoneInfo

import typer

from matchstream.worker.errors import UserError

if TYPE_CHECKING:
    from matchstream.schemas import Event, Refusal
    from matchstream.worker.files import Reader, Report

_SEPARATORS = {None: None, "comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
_SECONDS_IN = {None: None, "milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600}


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
        help="JSON Lines, JSON, MessagePack, CSV, a workbook or Parquet. - is standard input.",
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
        _file("The form of a table. Give it once, or once for each file.", show_default="auto"),
    ] = None
    columns: Annotated[
        list[str] | None,
        _file(
            "What columns hold, by name or number, as in id=Order,lat=Y,lon=X or cost=km. "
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
    exact_ids: Annotated[
        bool,
        typer.Option(
            "--exact-ids",
            help="Keep ids and skills apart that are spelt nearly alike.",
            rich_help_panel="File",
        ),
    ] = False
    sheet: Annotated[
        list[str] | None,
        _file("The sheet of a workbook. Give it once, or once for each file.", metavar="NAME"),
    ] = None
    encoding: Annotated[
        str | None,
        _file("The encoding of the text, such as cp1251.", metavar="NAME", show_default="detected"),
    ] = None
    separator: Annotated[
        Literal["comma", "semicolon", "tab", "bar", "space"] | None,
        _file("What separates the cells of a CSV file.", show_default="detected"),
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
    zone: Annotated[
        str | None,
        _file(
            "The time zone of times that name none, such as Europe/Berlin.",
            metavar="NAME",
            show_default="that of --now, or the machine's",
        ),
    ] = None
    dates: Annotated[
        Literal["day-first", "month-first"] | None, _file("The order of a date such as 04/03/2026.")
    ] = None
    time_unit: Annotated[
        Literal["milliseconds", "seconds", "minutes", "hours"] | None,
        _file("The unit of times that are small numbers. With --now, they count from its midnight."),
    ] = None

    def reader(self, files: int = 1) -> "Reader":
        from matchstream.worker.files import Reader

        forms, columns = self.form or [Form.AUTO], list(map(_parse_columns, self.columns or []))
        for option, count in {"--form": len(forms), "--sheet": len(self.sheet or [""])}.items():
            if count not in (1, files):
                raise typer.BadParameter("give it once, or once for each file", param_hint=option)
        try:
            zone = None if self.zone is None else ZoneInfo(self.zone)
        except (KeyError, ValueError, OSError):
            problem = f"{self.zone!r} is not a time zone such as Europe/Berlin or UTC"
            raise typer.BadParameter(problem, param_hint="--zone") from None
        day_first = None if self.dates is None else self.dates == "day-first"
        return Reader(
            encoding=self.encoding,
            decimal={Decimal.POINT: ".", Decimal.COMMA: ",", None: None}[self.decimal],
            labels=self.labels,
            rows=self.rows and ("agent" if self.rows == "agents" else "task"),
            exact_ids=self.exact_ids,
            penalty=self.penalty,
            forms=[None if form is Form.AUTO else form.value for form in forms],
            columns=columns if len(columns) == files else [[entry for each in columns for entry in each]],
            sheets=self.sheet or [None],
            separator=_SEPARATORS[self.separator],
            now=None if self.now is None else _parse_now(self.now, zone, day_first),
            zone=zone,
            day_first=day_first,
            time_unit=_SECONDS_IN[self.time_unit],
            files=files,
            progress=sys.stderr.isatty(),
        )

    def read(self, path: str, report: "Report") -> Generator[tuple[int, "Event | Refusal"], None, None]:
        """The file's events by line. Close it when done, to take down the progress bar."""
        return self.reader().read_events(path, report.warn, report.note)


def _parse_now(text: str, zone: tzinfo | None, day_first: bool | None) -> datetime:
    from matchstream.worker.files import parse_moment

    try:
        if moment := parse_moment(text, datetime.now(zone), day_first):
            return moment.at
        problem = f"{text!r} is not a time such as 2025-12-20T08:30+01:00, 2025-12-20 08:30 or 08:30"
    except UserError as error:
        problem = str(error)
    raise typer.BadParameter(problem, param_hint="--now")


def _parse_columns(text: str) -> list[tuple[str, str]]:
    from matchstream.worker.files import ATTRIBUTES, LOCATION_COLUMNS, field_named

    roles = ("agent", "task", "cost", "id", "market", *LOCATION_COLUMNS, *ATTRIBUTES, "ignore")
    columns = []
    for entry in filter(None, re.split(r",(?=\s*\w+\s*=)", text.strip())):
        role, _, name = (part.strip() for part in entry.partition("="))
        if not name or (role not in roles and field_named(role) is None):
            problem = f"{entry!r} is not ROLE=COLUMN with one of the roles {', '.join(roles)}"
            raise typer.BadParameter(problem, param_hint="--columns")
        columns.append((role, name))
    return columns
