"""Workbooks and Parquet files, written out as CSV so that one set of rules reads every table."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import IO

from ._errors import FileError

_Rows = Iterator[Sequence[object]]
_ROWS_AT_ONCE = 1024


def _workbook_rows(file: IO[bytes], sheet: str | None) -> _Rows:
    from python_calamine import CalamineWorkbook, CellError

    book = CalamineWorkbook.from_filelike(file)
    sheets = {name: book.get_sheet_by_name(name, load_merged_cells=False) for name in book.sheet_names}
    filled = [name for name in sheets if sheets[name].height]
    if sheet not in filled and (sheet is not None or len(filled) > 1):
        raise FileError(f"has the sheets {', '.join(map(repr, filled))}; name one with --sheet")
    for name in [sheet] if sheet else filled:
        for row in sheets[name].iter_rows(preserve_errors=True):
            yield _cells([cell.value if isinstance(cell, CellError) else cell for cell in row])


def _parquet_rows(file: IO[bytes], sheet: str | None) -> _Rows:
    from pyarrow.parquet import ParquetFile

    table = ParquetFile(file)
    yield table.schema_arrow.names
    for batch in table.iter_batches():
        yield from zip(*(_cells(column.to_pylist()) for column in batch.columns), strict=True)


def _cells(values: list[object]) -> list[object]:
    """A workbook holds the id 7 as 7.0, and so does a column with gaps."""
    if float not in set(map(type, values)):
        return values
    return [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in values]


def _as_csv(rows: _Rows) -> Iterator[bytes]:
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        csv.writer(text := io.StringIO()).writerows(some)
        yield text.getvalue().encode()


def _converter(
    kind: str, rows: Callable[[IO[bytes], str | None], _Rows]
) -> Callable[[IO[bytes], IO[bytes], str, str | None], None]:
    def convert(source: IO[bytes], target: IO[bytes], name: str, sheet: str | None) -> None:
        try:
            target.write(codecs.BOM_UTF8)
            target.writelines(_as_csv(rows(source, sheet)))
        except ImportError:
            remedy = "install matchstream[tables], or save the table as CSV"
            raise FileError(f"{name} is {kind}, which needs more packages; {remedy}") from None
        except FileError as error:
            raise FileError(f"{name} {error}") from None
        except Exception as error:  # each library has errors of its own
            raise FileError(f"{name} cannot be read as {kind} ({error}); save the table as CSV") from None

    return convert


CONVERTERS = {
    b"PK\x03\x04": _converter("a workbook", _workbook_rows),
    b"\xd0\xcf\x11\xe0": _converter("a workbook", _workbook_rows),
    b"PAR1": _converter("Parquet", _parquet_rows),
}
"""By a file's first four bytes."""
