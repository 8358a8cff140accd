"""Finding the table in rows of cells: under any titles, and without notes and empty rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import first_few
from spatialcorr.inputs.names import as_text, loosely
from spatialcorr.inputs.tables.table import Column, Table

HEADER_SEARCH = 100  # rows of titles that may stand above the column names
Row = Sequence[Any]
Rows = list[Row]


def filled(row: Row) -> int:
    return sum(bool(cell.strip()) if isinstance(cell, str) else cell is not None for cell in row)


def looks_like_id(row: Row) -> bool:
    """Tells a row of data from a note, which is a sentence."""
    first = next(as_text(cell) for cell in row if filled([cell]))
    return len(first.split()) <= 3 and not re.match(r"[#*]|.*:( |$)", first)


def is_data(row: Row, width: int) -> bool:
    cells = filled(row)
    return cells >= min(2, width) or (cells > 0 and looks_like_id(row))


def names_found(row: Row, wanted: set[str]) -> int:
    return len(wanted.intersection(loosely(as_text(cell)) for cell in row))


def find_header(rows: Rows, wanted: set[str], source: str) -> int:
    """The first row that names most of the `wanted` columns, and is about as wide as the rest."""
    first = next((at for at, row in enumerate(rows) if filled(row)), None)
    if first is None:
        raise InputError(f"{source} holds no table. Check that it is the right file.")
    top = rows[first : first + HEADER_SEARCH]
    widths = Counter(filter(None, map(filled, top)))
    usual = max(widths, key=lambda width: (width > 1 and widths[width] > 1, widths[width]))
    fits = [(names_found(row, wanted), filled(row) >= max(usual - 1, min(usual, 2))) for row in top]
    return first + fits.index(max(fits))


def named_width(header: Row) -> int:
    return max(at for at, name in enumerate(header) if as_text(name)) + 1


def data_rows(numbered: Iterable[tuple[int, Row]], width: int) -> dict[int, Row]:
    """The rows of data by their numbers, each of that width."""
    return {
        number: [*row[:width], *[None] * (width - len(row))]
        for number, row in numbered
        if is_data(row, width)
    }


def table_of(rows: Rows, top: int, source: str) -> Table:
    """The table whose column names are in row `top`."""
    header = rows[top][: named_width(rows[top])]
    body = data_rows(enumerate(rows[top + 1 :], start=top + 2), len(header))
    if not body:
        raise InputError(f"{source} has no rows under its column names ({first_few(header)}).")
    columns = map(Column.of, header, zip(*body.values(), strict=True))
    return Table(tuple(columns), np.array(list(body)), source)
