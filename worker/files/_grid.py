"""The first rows of a table whose names show no form: where they start, and which cells are labels."""

import re
from collections import Counter

from matchstream.schemas.tables import Header, Table, is_number
from matchstream.worker.errors import UserError

from ._doubts import Line, counts_up
from ._layout import AS_OTHER_FORMS, Hints, title, unclear
from ._names import ID, REMARKS, is_named

_NO_COST = re.compile("(?i)#[A-Z]|n/?a$|nan$")


class Grid:
    """Its header is a row of text above the numbers, if there is one."""

    def __init__(self, table: Table, hints: Hints) -> None:
        numeric = {line: row for line, row in table.start.items() if any(map(is_number, row))}
        lengths = Counter(len(row) for row in numeric.values() if len(row) > 1)
        if not lengths:
            raise no_form(table)
        width = max(lengths, key=lambda length: (lengths[length], length))
        first = next((line for line, row in numeric.items() if sum(map(is_number, row)) > 1), max(numeric))
        numbers = {at for row in numeric.values() for at, cell in enumerate(row) if is_number(cell)}
        # Between spaces or tabs an empty corner cannot be seen, and R leaves it out.
        may_lack_corner = table.separator.isspace() or hints.labels == "both"
        headers = []
        for line in filter(lambda line: line < first and line not in numeric, table.start):
            names = [""] * (may_lack_corner and len(table.start[line]) == width - 1) + table.start[line]
            if 2 * sum(any(names[at : at + 1]) for at in numbers) > len(numbers):
                headers.append(Header(line, names + [""] * (width - len(names))))
        if headers and hints.labels not in ("rows", "none"):
            self.header = max(headers, key=lambda each: len(set(each.names[1:]) - {""}))
        else:
            top = next(
                line
                for line, row in table.start.items()
                if line == first
                or (len(row) >= width and any(row[1:]))
                or all(map(is_number, filter(None, row)))
            )
            self.header = Header(top - 1, [""] * width)
        self.rows = {line: row for line, row in table.start.items() if line > self.header.line}

    def column(self, at: int) -> list[str]:
        return [row[at] for row in self.rows.values() if any(row[at : at + 1])]

    def holds_text(self, at: int) -> bool:
        """Words for the most part, rather than numbers or marks such as `n/a` and `#REF!`."""
        cells = self.column(at)
        return 2 * sum(not is_number(cell) and not _NO_COST.match(cell) for cell in cells) > len(cells)

    def holds_remarks(self, at: int) -> bool:
        """`12 km` and `x` are faulty costs rather than remarks."""
        cells = "\n".join(self.column(at))
        has_words = not re.search(r"\d", cells) and re.search(r"\w\w", cells) and self.holds_text(at)
        return bool(has_words) or is_named(REMARKS, self.header.names[at])

    def filled(self) -> list[int]:
        return [at for at, name in enumerate(self.header.names) if name or self.column(at)]

    def are_arcs(self) -> bool:
        """Three columns, with text in the second and numbers in the third, as in `ann,north,4`."""
        names = [self.header.names[at] for at in self.filled()]
        is_plain = all(names) == any(names) and not any(is_named(REMARKS, name) for name in names)
        return is_plain and [self.holds_text(at) for at in self.filled()[1:]] == [True, False]

    def find_labels(self, hints: Hints) -> int | None:
        """The column of the rows' labels. If numbers label the columns, their row becomes the header."""
        told = [at for at, role in hints.roles(self.header.names).items() if role == "id"]
        if not self.rows:
            return None
        left, (line, top) = self.filled()[0], next(iter(self.rows.items()))
        texts = [at for at in self.filled() if self.holds_text(at)]
        texts = [at for at in texts if not is_named(REMARKS, self.header.names[at])]
        has_header, corner = any(self.header.names), "".join(top[left : left + 1])
        if not has_header and not hints.labels:
            below = [row[left] for row in list(self.rows.values())[1:] if len(row) > left]
            is_headed = is_named(ID, corner) or (
                not corner
                and (left in texts or all(map(counts_up, map(_as_numbers, (top[left + 1 :], below)))))
            )
            if not is_headed and (texts or not is_number(corner)):
                options = ("both", "rows") if texts else ("both", "none")
                raise _labels_or_costs(f"line {line}", *options)
            has_header = is_headed
        if not any(self.header.names) and (has_header or hints.labels in ("both", "columns")):
            del self.rows[line]
            self.header = Header(line, top + self.header.names[len(top) :])
        if told or hints.labels in ("columns", "none") or not (has_header or hints.labels):
            return told[0] if told else None
        line, top = next(iter(self.rows.items()), (0, []))
        if any(self.header.names) and not any(top[1:]) and is_named(ID, "".join(top)):
            # pandas gives the name of the rows a line of its own.
            self.header = Header(line, [self.rows.pop(line)[0], *self.header.names[1:]])
        corner = self.header.names[left]
        if any(self.header.names) and (not corner or is_named(ID, corner)):
            return left
        if not texts and not hints.labels:
            raise _labels_or_costs(f"the column {title(self.header, left)}", "both", "columns")
        return texts[0] if texts else left


def _as_numbers(cells: list[str]) -> Line:
    return [float(cell) if re.fullmatch(r"\d+(\.0)?", cell) else None for cell in cells]


def _labels_or_costs(where: str, for_labels: str, for_costs: str) -> UserError:
    readings = {f"--labels {for_labels}": "for labels", f"--labels {for_costs}": "for costs"}
    readings["--columns"] = "if it is no matrix"
    return unclear(f"the numbers in {where} may be labels or costs", readings)


def no_form(table: Table) -> UserError:
    line, row = next(iter(table.start.items()), (1, [""]))
    shown = table.separator.join(row)[:80]
    readings = AS_OTHER_FORMS | {"--separator": f"if the cells are not separated by {table.separator!r}"}
    return unclear(f"found neither events, costs nor known columns, and line {line} is {shown!r}", readings)
