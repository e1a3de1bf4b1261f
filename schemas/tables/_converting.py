"""Workbooks and Parquet files, written out as CSV so that one set of rules reads every table."""

import codecs
import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any

from ._errors import FileError

_WITHOUT_EXPONENT = 1e-4, 1e9
"""Arrow writes a float of a size between these as Python does."""


def _workbook_text(file: IO[bytes], sheet: str | None) -> Iterator[bytes]:
    from python_calamine import CalamineWorkbook, CellError

    book = CalamineWorkbook.from_filelike(file)
    sheets = {name: book.get_sheet_by_name(name, load_merged_cells=False) for name in book.sheet_names}
    filled = [name for name in sheets if sheets[name].height]
    if sheet not in filled and (sheet is not None or len(filled) > 1):
        raise FileError(f"has the sheets {', '.join(map(repr, filled))}; name one with --sheet")
    for name in [sheet] if sheet else filled:
        for row in sheets[name].iter_rows(preserve_errors=True):
            yield _as_csv([_cells([cell.value if isinstance(cell, CellError) else cell for cell in row])])


def _parquet_text(file: IO[bytes], sheet: str | None) -> Iterator[bytes]:
    from pyarrow.parquet import ParquetFile

    table = ParquetFile(file)
    yield _as_csv([table.schema_arrow.names])
    for batch in table.iter_batches():
        columns = (_cells(column.to_pylist()) for column in batch.columns)
        yield _written_by_arrow(batch) or _as_csv(zip(*columns, strict=True))


def _written_by_arrow(batch: Any) -> bytes | None:
    """The rows that `_as_csv` would give, far quicker, if they hold only numbers and unquoted text."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow.csv import WriteOptions, write_csv

    columns = []
    for column in batch.columns:
        if column.type == pa.float64():
            size, (least, most) = pc.abs(column), _WITHOUT_EXPONENT
            is_odd = pc.invert(pc.and_(pc.greater_equal(size, least), pc.less(size, most))).fill_null(False)
            odd = pa.array(map(str, _cells(column.filter(is_odd).to_pylist())), pa.string())
            column = pc.replace_with_mask(column.cast(pa.string()), is_odd, odd)
        if not (pa.types.is_integer(column.type) or column.type in (pa.string(), pa.large_string())):
            return None
        columns.append(column)
    text, options = io.BytesIO(), WriteOptions(include_header=False, quoting_style="none")
    try:
        write_csv(pa.table(columns, batch.schema.names), text, options)
    except pa.ArrowInvalid:
        return None
    return text.getvalue() if len(columns) > 1 else None  # A lone empty cell needs quotes.


def _cells(values: list[object]) -> list[object]:
    """A workbook holds the id 7 as 7.0, and so does a column with gaps."""
    if float not in set(map(type, values)):
        return values
    return [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in values]


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def _converter(
    kind: str, text_of: Callable[[IO[bytes], str | None], Iterator[bytes]]
) -> Callable[[IO[bytes], IO[bytes], str, str | None], None]:
    def convert(source: IO[bytes], target: IO[bytes], name: str, sheet: str | None) -> None:
        try:
            target.write(codecs.BOM_UTF8)
            target.writelines(text_of(source, sheet))
        except ImportError:
            remedy = "install matchstream[tables], or save the table as CSV"
            raise FileError(f"{name} is {kind}, which needs more packages; {remedy}") from None
        except FileError as error:
            raise FileError(f"{name} {error}") from None
        except Exception as error:  # each library has errors of its own
            raise FileError(f"{name} cannot be read as {kind} ({error}); save the table as CSV") from None

    return convert


CONVERTERS = {
    b"PK\x03\x04": _converter("a workbook", _workbook_text),
    b"\xd0\xcf\x11\xe0": _converter("a workbook", _workbook_text),
    b"PAR1": _converter("Parquet", _parquet_text),
}
"""By a file's first four bytes."""
