"""Whether numbers add up, allowing for rounding and for cells that are suppressed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from spatialcorr.base.arrays import Floats
from spatialcorr.base.feedback import InputError
from spatialcorr.inputs.layouts.source import Source
from spatialcorr.inputs.tables.numbers import is_dash

# Each of these can change which rows are taken as totals.
ROUNDING = 3.0  # by how many cases a published count may have been rounded or blurred
UNASSIGNED = 0.02  # the share of a total that may be in no part, as cases of unknown age are
MOST_MEASURES = 4


def measures_of(source: Source) -> list[Floats]:
    """The columns that should add up, the counts first. Plain values bring the other numbers."""
    columns = [source.value("observed"), source.value("expected", "population")]
    if not any(columns):
        keys = {column.name for column in (source.id, *source.keys.values())}
        others = (
            []
            if source.is_wide
            else [each for each in source.table.columns if each.name not in keys]
        )
        columns = [*source.values.values(), *others]
    measures = []
    for column in filter(None, columns):
        try:
            numbers = source.table.numbers(column)
        except InputError:  # it is reported later, if the column is used
            continue
        if (unread := np.isnan(numbers)).any():
            rows = np.flatnonzero(unread)
            numbers[rows[column.take(rows).labels.rows(is_dash)]] = 0
        if not unread.all():
            measures.append(numbers)
        if len(measures) == MOST_MEASURES:
            break
    return measures


def exact_margin(total: Floats, parts: Any) -> Floats:
    """How far a sum may be from its total: not at all for whole numbers, or by their decimals."""
    whole = np.array_equal(total, np.round(total), equal_nan=True)
    return np.asarray(
        1e-9 * np.abs(total)
        + (0 if whole else np.minimum(0.0051 * (parts + 1), 1e-3 * np.abs(total) + 0.011))
    )


def loose_margin(total: Floats, parts: Any) -> Floats:
    return np.asarray(ROUNDING * np.sqrt(parts + 1) + UNASSIGNED * np.abs(total))


def surprise(total: Floats, margin: Floats) -> Floats:
    """Minus the log of the chance that two Poisson counts of this size come so close."""
    whole = np.array_equal(total, np.round(total), equal_nan=True)
    window = 2 * margin + (1 if whole else 1e-9)
    return np.asarray(np.log(np.maximum(np.sqrt(4 * math.pi * np.abs(total)) / window, 1)))
