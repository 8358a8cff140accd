"""A table's rows, joined to the regions by id and period, with every gap accounted for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.names import as_text, match_ids
from spatialcorr.inputs.numbers import is_absent, is_suppressed
from spatialcorr.inputs.periods import read_periods
from spatialcorr.inputs.tables import Table
from spatialcorr.settings.inputs import Missing


@dataclass(frozen=True, eq=False)
class Joined:
    """Rows that each belong to one region and one period."""

    table: Table
    ids: pd.Index
    periods: tuple[str, ...]
    region: Ints
    period: Ints

    def name(self, rows: Bools, column: str | None = None) -> str:
        """Some rows by id, period and cell, for a message."""
        cells = None if column is None else self.table.column(column)

        def label(at: int) -> str:
            when = self.periods[self.period[at]]
            text = f"{self.ids[self.region[at]]}{' in ' if when else ''}{when}"
            return text if cells is None else f"{text} ({as_text(cells.iloc[at])[:40] or 'empty'})"

        chosen = np.flatnonzero(rows).tolist()
        return first_few(label(at) if place < 8 else "" for place, at in enumerate(chosen))

    def refuse(self, bad: Bools, column: str, problem: str, remedy: str) -> None:
        if bad.any():
            raise InputError(
                f"Column {column} of {self.table.source} {problem} for "
                f"{counted(int(bad.sum()), 'row')}: {self.name(bad, column)}. {remedy}"
            )

    def numbers(self, column: str, missing: Missing, counts: bool = False) -> Floats:
        """A column as finite numbers, with NaN only where `missing` allows a row to be dropped."""
        numbers = self.table.numbers(column)
        self.refuse(np.isinf(numbers), column, "is infinite", "Correct these cells.")
        unread, cells = np.isnan(numbers), self.table.column(column)
        absent, hidden = np.zeros((2, len(numbers)), bool)
        absent[unread] = [is_absent(cell) for cell in cells[unread]]
        hidden[unread] = [is_suppressed(cell) for cell in cells[unread]]
        remedy = "Correct these cells, or choose another column."
        self.refuse(unread & ~absent & ~hidden, column, "is not a number", remedy)
        if counts and not isinstance(missing, str) and hidden.any():
            warn(f"Suppressed counts were taken as {missing:g}: {self.name(hidden, column)}.")
            numbers[hidden] = missing
        if missing != "drop":
            hidden &= np.isnan(numbers)
            other = (
                f", or {option('missing')} with a count to use instead"
                if counts and hidden.any()
                else ""
            )
            remedy = f"Fill them in, or pass {option('missing', 'drop')} to leave them out{other}."
            problem = "is suppressed or missing" if hidden.any() else "has no value"
            self.refuse(np.isnan(numbers), column, problem, remedy)
        return numbers

    def keeping(self, rows: Bools) -> Joined:
        """Only these rows, and only the regions and periods that they cover."""
        if not rows.any():
            raise InputError(f"No complete row is left in {self.table.source}. Fill in its gaps.")
        if not rows.all():
            warn(f"Left out {counted(int((~rows).sum()), 'incomplete row')}: {self.name(~rows)}.")
        regions, region = np.unique(self.region[rows], return_inverse=True)
        periods, period = np.unique(self.period[rows], return_inverse=True)
        if len(regions) < len(self.ids):
            gone = self.ids.delete(regions)
            warn(f"Left out {counted(len(gone), 'region')} with no data: {first_few(gone)}.")
        labels = tuple(self.periods[at] for at in periods)
        return replace(
            self,
            table=self.table.rows(rows),
            ids=self.ids[regions],
            periods=labels,
            region=region,
            period=period,
        )

    def spread(self, numbers: Floats) -> Floats:
        """A row for each region and a column for each period, with NaN where there is no row."""
        grid = np.full((len(self.ids), len(self.periods)), np.nan)
        grid[self.region, self.period] = numbers
        return grid


def locate(table: Table, id: str, ids: pd.Index) -> tuple[Ints, list[str]]:
    """Each row's region or -1, and the table's ids that are not on the map."""
    given = table.text(id)
    region = match_ids(ids.tolist(), given, table.source)
    rows = zip(table.cells.index, given, region.tolist(), strict=True)
    strays = (each[:60] or f"(none, in row {row})" for row, each, at in rows if at < 0)
    return region, list(dict.fromkeys(strays))


def join(
    table: Table,
    id: str,
    ids: pd.Index,
    period: str | None = None,
    periods: Sequence[Any] = (),
    missing: Missing = "stop",
) -> Joined:
    """Match rows to regions, in the chosen periods."""
    region, strays = locate(table, id, ids)
    stray_note = (
        f"{counted(len(strays), 'id')} in {table.source} {'is' if len(strays) == 1 else 'are'} "
        f"not on the map: {first_few(strays)}."
    )
    if (region < 0).all():
        raise InputError(
            f"No id in column {id} of {table.source} is on the map. The table has"
            f" {first_few(strays, 3)}; the map has {first_few(ids, 3)}. Check {option('id')} and"
            f" {option('data_id')}."
        )
    table, region = table.rows(region >= 0), region[region >= 0]
    labels, when = read_periods(table, period, periods)
    joined = Joined(table.rows(when >= 0), ids, labels, region[when >= 0], when[when >= 0])
    cell = pd.Series(joined.region * len(labels) + joined.period)
    repeated = (cell.groupby(cell).cumcount() == 1).to_numpy()
    if repeated.any():
        remedy = (
            "Sum the rows of each region and period, or delete the extra ones."
            if period
            else (
                f"If the rows are periods, name that column with {option('period')}. Otherwise make"
                " them one."
            )
        )
        raise InputError(f"Ids are repeated in {table.source}: {joined.name(repeated)}. {remedy}")
    lacking = np.isnan(joined.spread(np.zeros(len(joined.region))))
    if lacking.any() and missing != "drop":
        rows = np.flatnonzero(lacking.any(axis=1))
        gaps = (
            str(ids[at]) if lacking[at].all() else f"{ids[at]} in {labels[lacking[at].argmax()]}"
            for at in rows
        )
        raise InputError(
            f"{counted(len(rows), 'region has', 'regions have')} no row in {table.source}:"
            f" {first_few(gaps)}. Add them, or pass"
            f" {option('missing', 'drop')}.{' ' + stray_note if strays else ''}"
        )
    if (partial := lacking.any(axis=1) & ~lacking.all(axis=1)).any():
        warn(f"These regions lack some periods, and use the others: {first_few(ids[partial])}.")
    if strays:
        warn(f"{stray_note} Their rows were not used.")
    return joined
