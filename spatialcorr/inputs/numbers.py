"""Numbers as people write them: with decimal commas, thousands separators and suppressed cells."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spatialcorr.base.arrays import Floats
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import option
from spatialcorr.inputs.names import as_text

_ABSENT = re.compile(r"|n/?a|#n/a|n\.a\.?|nan|null|none|missing|\.|[-\u2013\u2014]", re.IGNORECASE)
_SUPPRESSED = re.compile(
    r"[<\u2264]=?\s*\d+|\d+\s*(?:-|\u2013|to)\s*\d+|\*+|\.{2,}|[:^~#]|[\[(]?[xcs][\])]?"
    r"|suppressed|supp\.?|masked|redacted|withheld|confidential",
    re.IGNORECASE,
)
_PLAIN = {0x2212: ord("-"), **{wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}}  # full-width
_GROUPS = r"[ '\u00a0\u2009\u202f\u2019{0}]"
_NUMBER = {
    mark: re.compile(
        rf"([-+]?(?:\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}))"
        rf"(?:\{mark}(\d*))?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", _GROUPS.format(",")), (",", _GROUPS.format(".")))
}


def is_absent(cell: Any) -> bool:
    return bool(_ABSENT.fullmatch(as_text(cell)))


def is_suppressed(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_SUPPRESSED.fullmatch(as_text(cell)))


def parse(cell: Any, mark: str) -> float:
    """A cell as a number, given the decimal mark, or NaN.

    >>> parse("1.234,5", ","), parse("1 234", "."), parse("1,5", ".")
    (1234.5, 1234.0, nan)
    """
    if isinstance(cell, int | float | np.number):
        return float(cell)
    text = as_text(cell).translate(_PLAIN)
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return -math.inf if text[0] == "-" else math.inf
    found = _NUMBER[mark].fullmatch(text)
    if not found or not (found[1].strip("+-") or found[2]):
        return math.nan
    whole = found[1] if found[1].isdigit() else re.sub(r"[^-\d]", "", found[1])
    return float(f"{whole}.{found[2] or 0}{found[3] or ''}")


def evident_marks(cells: Sequence[Any]) -> dict[str, str]:
    """The decimal marks that some cell proves to be in use, each with such a cell."""
    proofs: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            readable = [mark for mark in ".," if not math.isnan(parse(cell, mark))]
            if len(readable) == 1:
                proofs.setdefault(readable[0], cell)
    return proofs


def read_numbers(cells: Sequence[Any], what: str, usual_mark: Callable[[], str | None]) -> Floats:
    """A column as numbers, with NaN for each cell that is none.

    Where the column's own cells leave 1,234 open to two readings, `usual_mark` must settle it.
    """
    distinct = list(dict.fromkeys(cells))
    proofs = evident_marks(distinct)
    if len(proofs) == 2:
        raise InputError(
            f"{what} mixes decimal points and decimal commas, as in {proofs['.']!r} and "
            f"{proofs[',']!r}. Write them all one way."
        )
    mark = next(iter(proofs), None)
    if mark is None:
        marked = (cell for cell in distinct if isinstance(cell, str) and re.search(r"\d[.,]", cell))
        doubtful = next(
            (cell for cell in marked if abs(parse(cell, ".") - parse(cell, ",")) > 0), None
        )
        mark = "." if doubtful is None else usual_mark()
        if mark is None:
            raise InputError(
                f"{what} has {doubtful!r}, which could be {parse(doubtful, '.'):g} or"
                f" {parse(doubtful, ','):g}. Pass {option('decimal', 'point')} or"
                f" {option('decimal', 'comma')}."
            )
    number = {cell: parse(cell, mark) for cell in distinct}
    return np.array([number.get(cell, math.nan) for cell in cells], dtype=float)
