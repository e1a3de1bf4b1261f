"""What the user has said of a table, and what its columns turn out to hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from matchstream.schemas.tables import Header, fold
from matchstream.worker.errors import UserError

from ._names import Side

Tell = Callable[[str], None]

AS_MATRIX = {"--form matrix": "for a cost matrix"}
AS_OTHER_FORMS = {
    "--columns agent=NAME,task=NAME,cost=NAME": "for a list of arcs",
    "--columns id=NAME,lat=NAME,lon=NAME": "for a table with coordinates",
}


@dataclass(frozen=True)
class Hints:
    form: str | None
    columns: Sequence[tuple[str, str]]
    """Roles, each with the name or the number of its column."""
    labels: str | None
    found: set[str]
    """The names and numbers of `columns` that a file has had."""

    def role_of(self, label: str) -> str | None:
        for role, name in self.columns:
            if fold([name]) == fold([label]):
                self.found.add(name)
                return role
        return None

    def roles(self, names: list[str]) -> dict[int, str]:
        """By position. A number that is one of the `names` is a name."""
        numbers = ["" if str(at + 1) in names else str(at + 1) for at in range(len(names))]
        labels = [*enumerate(numbers), *enumerate(names)] if self.columns else []
        return {at: role for at, label in labels if (role := self.role_of(label))}

    def require_found(self) -> None:
        for role, name in self.columns:
            if name not in self.found:
                remedy = "give its name as the header has it"
                raise UserError(f"found no column {name!r} for --columns {role}; {remedy}")


@dataclass
class Layout:
    """That of a list of arcs, which has a `cost`, or of a table of agents or of tasks."""

    header: Header
    told: dict[int, str]
    """The roles that the user gave."""
    ids: dict[Side, int | None] = field(default_factory=dict)
    """Rows without a column of ids are numbered."""
    columns: dict[str, int] = field(default_factory=dict)
    """By field, or `cost`, or `market`."""


def title(header: Header, column: int) -> str:
    """A column as a message names it, and as --columns takes it."""
    return repr(header.names[column][:60]) if header.names[column] else str(column + 1)


def unclear(problem: str, readings: dict[str, str]) -> UserError:
    """`readings` has what each option is for."""
    return UserError(f"{problem}; use " + ", or ".join(f"{option} {aim}" for option, aim in readings.items()))
