"""A column's cells as numbers, with every cell that is none accounted for."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import first_few, option
from spatialcorr.inputs.counts.placed import Placed
from spatialcorr.inputs.layouts.source import Role
from spatialcorr.inputs.tables.codes import missing_codes
from spatialcorr.inputs.tables.numbers import (
    is_absent,
    is_dash,
    is_flagged,
    is_suppressed,
    stated_range,
)
from spatialcorr.inputs.tables.table import Column
from spatialcorr.settings.inputs import DataOptions
from spatialcorr.settings.syntax import missing_rule


class CountCells(NamedTuple):
    """The least and the most that each count can be. Both are NaN where it is unknown."""

    lowest: Floats
    highest: Floats
    suppressed: Bools


def numbers_in(
    placed: Placed,
    role: Role,
    options: DataOptions,
    counts: Floats | None = None,
    may_lack: Any = False,
) -> Floats:
    """A column as finite numbers, with NaN only where the settings allow a row to be left out.

    For an exposure, `counts` has each row's cases. The rows in `may_lack` need no number.
    """
    column = placed.source.values[role]
    is_exposure = role.option in ("expected", "population")
    numbers, hidden = _read(placed, column, dash_is_zero=is_exposure and options.absent == "zero")
    of = counts if counts is not None or not is_exposure else np.full(len(numbers), np.nan)
    take_out_codes(
        placed, column, numbers, missing_codes(numbers, options.not_missing, of=of), options
    )
    _settle_gaps(placed, column, np.isnan(numbers) & ~np.asarray(may_lack), hidden, options, "")
    return numbers


def counts_in(
    placed: Placed, role: Role, options: DataOptions, exposure: Floats, use_ranges: bool
) -> CountCells:
    """A column of counts. With `use_ranges`, a cell such as <5 needs no word from the user."""
    column, rule = placed.source.values[role], missing_rule(options.missing)
    numbers, hidden = _read(placed, column, dash_is_zero=options.absent == "zero")
    if options.absent == "zero" and placed.source.is_wide:  # there, an empty cell is a missing row
        numbers[_among(column, np.isnan(numbers), lambda text: not text)] = 0
    if not placed.source.is_line_list:
        take_out_codes(
            placed,
            column,
            numbers,
            missing_codes(numbers, options.not_missing, per=exposure),
            options,
        )
    placed.refuse(
        numbers < 0, column, "is negative", "If that is a code for missing, empty the cells."
    )
    lowest, highest, stated = numbers, numbers.copy(), np.empty((0, 2))
    if hidden.any():
        stated = _stated_ranges(column.take(np.flatnonzero(hidden)), bool((numbers == 0).any()))
        given = rule.suppressed or (math.nan, math.nan)
        own = ~np.isnan(stated[:, :1]) & (
            given[0] < given[1] or (use_ranges and not rule.suppressed)
        )
        lowest[hidden], highest[hidden] = np.where(own, stated, given).T
        if (known := hidden & ~np.isnan(lowest)).any():
            warn(
                "Suppressed counts were taken as"
                f" {_ranges_text(lowest[known], highest[known], use_ranges)}:"
                f" {placed.name(known, column)}."
            )
    gaps, offer = np.isnan(lowest), ""
    if (gaps & hidden).any():
        ranges = stated[gaps[hidden] & ~np.isnan(stated[:, 0])]
        example = (
            f"{ranges[0, 0]:g}:{ranges[0, 1]:g}"
            if len(ranges) and ranges[0, 0] < ranges[0, 1]
            else "1:9"
        )
        offer = (
            " Suppressed counts are small, so it is better to give the range that they lie in,"
            f" such as {option('missing', example)}."
        )
    if _among(column, gaps, is_dash).any():
        offer += f" If a dash means no cases, pass {option('absent', 'zero')}."
    _settle_gaps(placed, column, gaps, hidden, options, offer)
    return CountCells(lowest, highest, hidden)


def _among(column: Column, rows: Bools, test: Callable[[str], Any]) -> Bools:
    """Those of `rows` whose text passes a test."""
    found = np.zeros(len(rows), bool)
    if rows.any():
        found[rows] = column.take(np.flatnonzero(rows)).labels.rows(test)
    return found


def _read(placed: Placed, column: Column, dash_is_zero: bool) -> tuple[Floats, Bools]:
    """The numbers, and which cells are suppressed."""
    numbers = placed.source.table.numbers(column)
    placed.refuse(np.isinf(numbers), column, "is infinite", "Correct these cells.")
    if dash_is_zero:
        numbers[_among(column, np.isnan(numbers), is_dash)] = 0
    unread = np.isnan(numbers)
    hidden = _among(column, unread, is_suppressed)
    wrong = unread & ~hidden & ~_among(column, unread, is_absent)
    placed.refuse(
        wrong, column, "is not a number", "Correct these cells, or choose another column."
    )
    codes, distinct = column.compact
    if distinct.dtype == object:
        flagged = np.array(
            [type(cell) is str and not cell[-1:].isdigit() for cell in distinct], bool
        )
        flagged[flagged] = [is_flagged(cell) for cell in distinct[flagged]]
        if flagged.any():
            warn(
                f"{placed.finding(flagged[codes], column, 'has a flag after the number')} The"
                " numbers were used as they are."
            )
    return numbers, hidden


def stop_or_warn(options: DataOptions, finding: str, remedy: str, outcome: str) -> None:
    """Stop with the `remedy`, or where missing data may be left out, tell the `outcome`."""
    if not missing_rule(options.missing).drop:
        raise InputError(f"{finding} {remedy}")
    warn(f"{finding} {outcome}")


def take_out_codes(
    placed: Placed, column: Column, numbers: Floats, codes: Bools, options: DataOptions
) -> None:
    """Set likely codes for missing to NaN, if rows may be left out."""
    if not codes.any():
        return
    finding = placed.finding(codes, column, "looks like a code for missing")
    real = option(
        "not_missing",
        float(code) if (code := numbers[codes][0]) % 1 or abs(code) > 1e18 else int(code),
    )
    if_real = f"If the value is real, pass {real}."
    remedy = f"Correct them, or pass {option('missing', 'drop')} to leave them out. {if_real}"
    stop_or_warn(options, finding, remedy, f"They were taken as missing. {if_real}")
    numbers[codes] = np.nan


def _stated_ranges(cells: Column, zeros_are_shown: bool) -> Floats:
    """Each cell's own range, or NaN. Where a table prints its zeros, it has hidden none."""
    codes, texts = cells.labels
    ranges = np.array([stated_range(text) or (math.nan, math.nan) for text in texts], float)
    if zeros_are_shown:
        ranges[
            (ranges[:, 0] == 0) & (ranges[:, 1] > 0) & [not text.startswith("0") for text in texts],
            0,
        ] = 1
    return np.asarray(ranges[codes])


def _ranges_text(lowest: Floats, highest: Floats, use_ranges: bool) -> str:
    ranges = np.unique(np.column_stack([lowest, highest]), axis=0).tolist()
    lead = "" if use_ranges else "the middle of "
    return first_few(
        (f"{low:g}" if low == high else f"{lead}{low:g} to {high:g}" for low, high in ranges), 3
    )


def _settle_gaps(
    placed: Placed, column: Column, gaps: Bools, hidden: Bools, options: DataOptions, offer: str
) -> None:
    if not gaps.any():
        return
    finding = placed.finding(
        gaps, column, "is suppressed or missing" if (gaps & hidden).any() else "has no value"
    )
    fill = f"{offer.lstrip()} Otherwise fill" if offer else "Fill"
    remedy = f"{fill} them in, or pass {option('missing', 'drop')} to leave them out."
    stop_or_warn(options, finding, remedy, f"They were left out.{offer}")
