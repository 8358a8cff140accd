"""A long table's periods: their order, and the user's choice among them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from spatialcorr.base.arrays import Ints
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import first_few, option
from spatialcorr.inputs.names import as_text, loosely
from spatialcorr.inputs.tables import Table


def read_periods(
    table: Table, column: str | None, chosen: Sequence[Any] = ()
) -> tuple[tuple[str, ...], Ints]:
    """The chosen periods, in time order where that is certain, and each row's place or -1."""
    if column is None:
        if chosen:
            raise InputError(
                f"{option('periods')} needs {option('period')}, the column that holds them."
            )
        return ("",), np.zeros(len(table.cells), np.int64)
    given = [label.removesuffix(".0") for label in table.text(column)]
    if "" in given:
        row = table.cells.index[given.index("")]
        raise InputError(f"Column {column} of {table.source} is empty in row {row}. Fill it in.")
    spelling: dict[str, str] = {}
    for label in dict.fromkeys(given):
        spelling.setdefault(loosely(label), label)
    in_time = _time_order(list(spelling))
    order = in_time or list(spelling)
    picked = set() if chosen else set(order)
    for choice in map(as_text, chosen):
        ends = (
            [choice]
            if loosely(choice) in spelling
            else [end.strip() for end in choice.split(":", 1)]
        )
        if unknown := [end for end in ends if loosely(end) not in spelling]:
            raise InputError(
                f"There is no period {unknown[0]} in {table.source}. Choose from "
                f"{first_few((spelling[key] for key in order), 30)}."
            )
        if len(ends) == 2 and in_time is None:
            raise InputError(
                f"Labels such as {ends[0]} do not show their order in time, so the range {choice} "
                "is not safe. List the periods with commas."
            )
        places = [order.index(loosely(end)) for end in ends]
        picked.update(order[min(places) : max(places) + 1])
    place = {key: at for at, key in enumerate(key for key in order if key in picked)}
    at = {label: place.get(loosely(label), -1) for label in set(given)}
    return tuple(spelling[key] for key in place), np.array([at[label] for label in given])


def _time_order(labels: list[str]) -> list[str] | None:
    """Labels of one pattern sorted by their numbers, if there is one number or a year is first.

    >>> _time_order(["week 10", "week 9"]), _time_order(["q4 2019", "q1 2020"])
    (['week 9', 'week 10'], None)
    """
    numbers = {label: re.findall(r"\d+", label) for label in labels}
    if len({re.sub(r"\d+", "0", label) for label in labels}) > 1:
        return None
    if any(len(found) > 1 and len(found[0]) != 4 for found in numbers.values()):
        return None
    return sorted(labels, key=lambda label: list(map(int, numbers[label])))
