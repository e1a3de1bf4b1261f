"""What the decision starts from, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from matchstream.schemas.tables import LONGEST_LINE, fold, is_aside, trim
from matchstream.worker.errors import UserError

from .._csv import Header, split
from .._names import Side
from .._text import Text

_MOST_CHARACTERS = 1 << 20


@dataclass(frozen=True)
class Hints:
    """What the user has said of a file."""

    form: str | None = None
    columns: Sequence[tuple[str, str]] = ()
    """Roles, each with the name or the number of its column."""
    labels: str | None = None
    found: set[str] = field(default_factory=set)
    """The names and numbers of `columns` that a file has had."""
    is_shared: bool = False
    """Whether `columns` is for several files, so that a number counts only where names show no form."""
    is_last: bool = True

    def role_of(self, label: str) -> str | None:
        for role, name in self.columns:
            if fold([name]) == fold([label]):
                self.found.add(name)
                return role
        return None

    def by_name(self, names: list[str]) -> dict[int, str]:
        return {at: role for at, name in enumerate(names) if (role := self.role_of(name))}

    def by_number(self, names: list[str]) -> dict[int, str]:
        """A number that is one of the `names` is a name."""
        numbers = [str(at + 1) for at in range(len(names))] if self.columns else []
        return self.by_name(["" if number in names else number for number in numbers])

    def require_found(self) -> None:
        for role, name in self.columns if self.is_last or not self.is_shared else ():
            if name not in self.found:
                raise UserError(
                    f"found no column {name!r} for --columns {role}; give its name as the header has it"
                )


@dataclass(frozen=True)
class Layout:
    form: Literal["arcs", "matrix", "table"]
    header: Header
    """Its line is the last one before the rows. If there is no header, its names are empty."""
    columns: dict[str, int]
    """By role, which is an event's field or `id`. Rows without an `id` are numbered."""
    ignored: Sequence[int] = ()
    """The columns that are skipped without a further word."""
    side: Side | None = None
    """What the file says that its rows are."""
    costs: Sequence[int] = ()
    """A matrix's columns."""
    first_labels: Sequence[str] = ()
    """Those of a matrix's first rows."""

    def title(self, column: int) -> str:
        return title(self.header, column)


@dataclass
class Sample:
    """The first lines of a text."""

    text: Text
    lines: list[str]
    is_whole: bool = False

    def rows(self, delimiter: str, after: int = 0, count: int | None = None) -> dict[int, list[str]]:
        """Those that are not empty, by their lines. With `count`, the sample grows towards so many lines."""
        size = sum(map(len, self.lines))
        while count and len(self.lines) < count and size < _MOST_CHARACTERS:
            if not (line := self.text.readline(LONGEST_LINE)):
                break
            self.lines.append(line)
            size += len(line)
        lines = enumerate(self.lines[after:], after + 1)
        return {
            at: row for at, line in lines if not is_aside(line) and any(row := trim(split(line, delimiter)))
        }


def title(header: Header, column: int) -> str:
    """A column as a message names it, and as --columns takes it."""
    return repr(header.names[column][:60]) if header.names[column] else str(column + 1)


def unclear(problem: str, readings: dict[str, str]) -> UserError:
    """`readings` has what each option is for."""
    return UserError(f"{problem}; use " + ", or ".join(f"{option} {aim}" for option, aim in readings.items()))
