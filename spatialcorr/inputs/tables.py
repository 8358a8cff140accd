"""Tables from CSV, TSV, xlsx and Parquet files, with every cell as it was written."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from spatialcorr.base.arrays import Floats
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import first_few, option
from spatialcorr.inputs import files
from spatialcorr.inputs.names import as_text, find_column, loosely
from spatialcorr.inputs.numbers import evident_marks, read_numbers
from spatialcorr.settings.inputs import FilePath

DELIMITERS = ",;\t|"
HEADER_SEARCH = 100  # rows of titles that may stand above the column names
Rows = list[Sequence[Any]]


@dataclass(frozen=True, eq=False)
class Table:
    """Cells under their column names, indexed by the row number that a spreadsheet would show."""

    cells: pd.DataFrame
    source: str
    decimal: str | None = None  # the mark that the user named
    default_mark: str | None = None  # the mark to assume where no cell shows one

    @classmethod
    def of(cls, frame: pd.DataFrame, source: str, decimal: str | None = None) -> Table:
        """A DataFrame as a table, with a named index as one more column."""
        named = [name for name in frame.index.names if name is not None and name not in frame]
        cells = pd.DataFrame(frame.reset_index(level=named) if named else frame)
        return cls(cells.set_axis(range(1, len(cells) + 1)), source, decimal)

    def column(self, name: str) -> pd.Series:
        return self.cells.iloc[:, find_column(self.cells.columns, name, self.source)]

    def text(self, name: str) -> list[str]:
        cells = self.column(name).tolist()
        text = {cell: as_text(cell) for cell in dict.fromkeys(cells)}
        return [text.get(cell, "") for cell in cells]

    def numbers(self, name: str) -> Floats:
        """A column as numbers, with NaN for each cell that is none."""
        column = self.column(name)
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(float, na_value=float("nan"), copy=True)
        what = f"Column {name} of {self.source}"
        return read_numbers(column.tolist(), what, lambda: self.decimal or self._usual_mark)

    def rows(self, chosen: Any) -> Table:
        return Table(self.cells[chosen], self.source, self.decimal, self.default_mark)

    @cached_property
    def _usual_mark(self) -> str | None:
        proofs = evident_marks(self.cells.head(2000).to_numpy(object).ravel().tolist())
        return next(iter(proofs)) if len(proofs) == 1 else None if proofs else self.default_mark


def read_table(
    path: FilePath,
    columns: Iterable[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a table whose header is the row that names most of `columns`.

    Titles above it, empty rows and notes below are left out.
    """
    path, wanted = files.local_file(path, files.MOST_TEXT_BYTES), {loosely(c) for c in columns}
    if kind_of(path) == "parquet":
        check_parquet(path, files.MOST_TEXT_BYTES)
        with files.reading(path, "Parquet"):
            return Table.of(pd.read_parquet(path), path.name, decimal)
    rows, delimiter = read_cells(path, wanted, sheet, encoding)
    top = _header(rows, wanted)
    header = [as_text(cell) for cell in rows[top]]
    width = max(at for at, name in enumerate(header) if name) + 1
    body = {}
    for number, row in enumerate(rows[top + 1 :], start=top + 2):
        if _filled(row) >= min(2, width) or (_filled(row) and _looks_like_id(row)):
            body[number] = [*row[:width], *[None] * (width - len(row))]
            if delimiter and _filled(row[len(header) :]) and _looks_like_id(row):
                raise InputError(
                    f"Row {number} of {path.name} has {len(row)} cells under {len(header)} column "
                    f"names. Put quotes round any cell that holds {delimiter!r}, or name each "
                    "column."
                )
    if not body:
        raise InputError(f"{path.name} has no rows under its column names ({first_few(header)}).")
    cells = pd.DataFrame(list(body.values()), list(body), header[:width], dtype=object)
    return Table(cells, path.name, decimal, "." if delimiter == "," else None)


def kind_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(
            f"{path.name} is an old or password-protected Excel file. Save it as .xlsx or CSV."
        )
    return {b"PAR1": "parquet", b"PK\x03\x04": "xlsx"}.get(start, "text")


def check_parquet(path: Path, most_bytes: int) -> None:
    from pyarrow import parquet

    with files.reading(path, "Parquet"):
        about = parquet.read_metadata(path)
    files.check_rows(path.name, about.num_rows)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    files.check_size(f"Unpacked, {path.name}", size, most_bytes)


def read_cells(
    path: Path, wanted: set[str], sheet: str | None = None, encoding: str | None = None
) -> tuple[Rows, str | None]:
    """Every row of a text or xlsx file, and the delimiter of a text file."""
    rows: Rows
    if kind_of(path) == "xlsx":
        rows, delimiter = _sheet_rows(path, wanted, sheet), None
    else:
        rows, delimiter = _text_rows(path, wanted, encoding)
    if not any(map(_filled, rows)):
        raise InputError(f"{path.name} holds no table. Check that it is the right file.")
    return rows, delimiter


def _filled(row: Sequence[Any]) -> int:
    return sum(bool(cell.strip()) if isinstance(cell, str) else cell is not None for cell in row)


def _looks_like_id(row: Sequence[Any]) -> bool:
    """Tells a row of data from a note, which is a sentence."""
    first = next(as_text(cell) for cell in row if _filled([cell]))
    return len(first.split()) <= 3 and not re.match(r"[#*]|.*:( |$)", first)


def _fit(row: Sequence[Any], wanted: set[str]) -> int:
    return len(wanted.intersection(loosely(as_text(cell)) for cell in row))


def _header(rows: Rows, wanted: set[str]) -> int:
    first = next(at for at, row in enumerate(rows) if _filled(row))
    top = rows[first : first + HEADER_SEARCH]
    usual = Counter(filter(None, map(_filled, top))).most_common(1)[0][0]
    fits = [(_fit(row, wanted), _filled(row) >= max(usual - 1, min(usual, 2))) for row in top]
    return first + fits.index(max(fits))


def _text_rows(path: Path, wanted: set[str], encoding: str | None) -> tuple[Rows, str]:
    text = files.read_text(path, encoding).rstrip("\x1a")
    if "\0" in text[:10_000]:
        raise InputError(f"{path.name} is not a table. Save it as CSV, TSV, xlsx or Parquet.")
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text

    def split(text: str, delimiter: str, most: int, strict: bool) -> Rows:
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        return list(itertools.islice(reader, most))

    def merit(delimiter: str) -> tuple[int, int, int]:
        """The names found, and then the run of rows as wide as the first of that width."""
        top = split(text[:100_000], delimiter, HEADER_SEARCH, False)
        widths = Counter(len(row) for row in top if len(row) > 1)
        width, count = widths.most_common(1)[0] if widths else (1, 0)
        return max((_fit(row, wanted) for row in top if len(row) > 1), default=0), count, width

    with files.reading(path, "a table"):
        delimiter = declared[1] if declared else max(DELIMITERS, key=merit)
        rows = split(text, delimiter, files.MOST_ROWS + 1, False)
    files.check_rows(path.name, len(rows))
    last = rows[-1][-1] if rows and rows[-1] else ""
    if text.count('"') % 2 and re.search(r"[\r\n].", last):
        raise InputError(
            f"Row {len(rows)} of {path.name} opens a quote that never closes. Close it."
        )
    return rows, delimiter


def _sheet_rows(path: Path, wanted: set[str], sheet: str | None) -> Rows:
    import openpyxl

    with files.open_zip(path, files.MOST_TEXT_BYTES) as archive:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError(f"{path.name} is not an xlsx workbook. Save the table as xlsx or CSV.")

    def rows(name: str, most: int) -> Rows:
        book[name].reset_dimensions()
        return list(itertools.islice(book[name].iter_rows(values_only=True), most))

    with files.reading(path, "an xlsx workbook"), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        names = [each.title for each in book.worksheets]
        fits = {
            name: max(_fit(row, wanted) for row in top)
            for name in names
            if (sheet is None or loosely(name) == loosely(sheet))
            and any(map(_filled, top := rows(name, HEADER_SEARCH)))
        }
        best = [name for name, fit in fits.items() if fit == max(fits.values())]
        if len(best) != 1:
            raise InputError(
                f"It is not clear which sheet of {path.name} holds the data: "
                f"{first_few(best or names, 30)}. Choose one with {option('sheet')}."
            )
        return rows(best[0], files.MOST_ROWS)
