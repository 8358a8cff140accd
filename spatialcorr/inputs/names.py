"""Ids and column names as people spell them."""

from __future__ import annotations

import datetime
import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_SPREADSHEET_TEXT = re.compile(r"""="(.*)"|'([-=+@\d].*)""", re.DOTALL)


def as_text(cell: Any) -> str:
    """A cell as trimmed text, without what spreadsheets add to keep text as text.

    >>> [as_text(cell) for cell in (1001.0, " NA ", None, '="007"')]
    ['1001', 'NA', '', '007']
    """
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        wrapped = _SPREADSHEET_TEXT.fullmatch(text := text.strip())
        return (wrapped[1] or wrapped[2] or "") if wrapped else text
    if pd.isna(cell) is True:
        return ""
    if (
        isinstance(cell, float | np.floating)
        and float(cell).is_integer()
        and abs(float(cell)) < 1e18
    ):
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)


def loosely(text: str) -> str:
    """What is left of a name or id once case, spacing and a number's padding are ignored."""
    text = unicodedata.normalize("NFKC", text)
    number = re.fullmatch(r"0*(\d+)(?:[.,]0{1,2})?", text)
    return number[1] if number else " ".join(text.casefold().split())


def find_column(columns: Iterable[Any], name: Any, source: str) -> int:
    """The position of the column that `name` means."""
    if not pd.api.types.is_scalar(name):
        raise InputError(f"Give the name of a column of {source}, not a {type(name).__name__}.")
    names, wanted = [as_text(column) for column in columns], as_text(name)
    found = [at for at, each in enumerate(names) if each == wanted]
    found = found or [at for at, each in enumerate(names) if loosely(each) == loosely(wanted)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{source} has {len(found)} columns called {wanted!r}. Rename all but one."
        )
    folded = {loosely(each): each for each in names if each}
    near = [folded[each] for each in difflib.get_close_matches(loosely(wanted), folded)]
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    raise InputError(
        f"{source} has no column {wanted!r}.{hint} Its columns are: "
        f"{first_few(folded.values(), 30) or 'none'}."
    )


def match_ids(ids: Sequence[Any], given: Iterable[Any], source: str) -> Ints:
    """For each of `given`, its position in `ids` or -1.

    One that is spelt otherwise, such as 1001 for 01001, is matched where only one reading exists.
    """
    position = {id: at for at, id in enumerate(ids)}
    given = list(given)
    strays = dict.fromkeys(each for each in given if each not in position)
    readings: dict[str, list[Any]] = {}
    for id in ids if strays else ():
        readings.setdefault(loosely(as_text(id)), []).append(id)
    respelt = []
    for stray in strays:
        options = readings.get(loosely(as_text(stray)), [])
        options = [id for id in options if as_text(id) == as_text(stray)] or options
        if len(options) > 1:
            raise InputError(
                f"The id {stray!r} in {source} could mean {' or '.join(map(repr, options))}. "
                "Spell it as the map does, keeping the column as text."
            )
        if options:
            position[stray] = position[options[0]]
            respelt.append(f"{stray!r} as {options[0]!r}")
    if respelt:
        warn(
            f"{counted(len(respelt), 'id')} in {source} differed from the map's in spelling only. "
            f"Read {first_few(respelt, 3)}."
        )
    return np.array([position.get(each, -1) for each in given], dtype=np.int64)
