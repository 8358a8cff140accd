"""Rows that are repeated, lacking, or not on the map."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialcorr.base.arrays import Bools
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.counts.placed import Placed
from spatialcorr.inputs.ids import near_misses
from spatialcorr.inputs.layouts.line_list import CASES
from spatialcorr.inputs.layouts.source import PERIOD, Source, groups_of
from spatialcorr.inputs.layouts.total_words import has_year
from spatialcorr.inputs.tables.table import Column

REGIONS_SAMPLED = 50  # in which the columns that tell rows apart are sought
FEW_STRAYS = (
    0.2  # a larger share of ids off the map means a table of a wider area, not misspellings
)


def refuse_repeats(placed: Placed) -> None:
    source, repeated = placed.source, placed.rows_in_cell > 1
    if not repeated.any():
        return
    if repeated.sum() > 1 and (apart := columns_that_tell_apart(placed)):
        names = ",".join(column.name for column in apart)
        first = apart[0]
        unless_named = (
            ""
            if PERIOD in source.keys
            else f"If it holds years or other times, pass {option('period', first.name)}. "
        )
        values = "; ".join(f"{each.name}: {first_few(each.labels.texts, 3)}" for each in apart)
        remedy = (
            f"The rows differ in {' and '.join(column.name for column in apart)} ({values}). For"
            f" groups of people, such as age or sex, add {option('strata', names)}."
            f" {unless_named}To use some rows only, pass"
            f" {option('where', f'{first.name}={first.labels.texts[0]}')}."
        )
    elif source.is_map:
        remedy = "Their rows disagree. Correct them, or choose an id that is unique."
    else:
        period = (
            ""
            if PERIOD in source.keys
            else f" If they are periods, name that column with {option('period')}."
        )
        remedy = (
            f"Sum the rows of each region and period, or delete the extra ones.{period} If each row"
            f" is a case, pass {option('count_rows', True)}."
        )
    raise InputError(f"Ids are repeated in {source.name}: {placed.layout.name(repeated)}. {remedy}")


def columns_that_tell_apart(placed: Placed) -> list[Column]:
    """The fewest unused columns, with the fewest values, that leave no two rows in one cell."""
    source, region = placed.source, placed.cell // math.prod(placed.shape[1:])
    repeats = np.unique(region[placed.rows_in_cell.ravel()[placed.cell] > 1])[:REGIONS_SAMPLED]
    rows = np.flatnonzero(np.isin(region, repeats))
    used = {column.name for column in (source.id, *source.keys.values(), *source.values.values())}
    unused = [each for each in source.table.take(rows).columns if each.name not in used]
    most = max(placed.rows_in_cell.max(), len(rows) // len(repeats))
    columns = sorted(
        (each for each in unused if 1 < len(each.labels.texts) <= min(2 * most, len(rows) / 2)),
        key=lambda each: len(each.labels.texts),
    )
    cell = np.unique(placed.cell[rows], return_inverse=True)[1]
    for size in (1, 2, 3, 4):
        for chosen in itertools.combinations(columns[:12], size):
            group, _ = groups_of([cell, *(each.labels.codes for each in chosen)], len(rows))
            if len(np.unique(group)) == len(rows):
                return sorted(chosen, key=lambda each: not any(map(has_year, each.labels.texts)))
    return []


@dataclass(frozen=True, eq=False)
class Strays:
    """A table's ids that are not on the map, beside the regions that it has no row for."""

    source: Source
    unmatched: list[str]

    @cached_property
    def ids(self) -> list[str]:
        return [text for text in self.source.id.labels.texts if text not in self.source.position]

    @cached_property
    def near(self) -> list[tuple[str, str]]:
        return near_misses(self.ids, self.unmatched)

    @property
    def misspelt(self) -> bool:
        """Whether some names are likely meant for regions of the map. Codes are all alike."""
        few = len(self.ids) <= max(FEW_STRAYS * len(self.source.position), 3)
        return few and any(not re.search(r"\d", stray) for stray, _ in self.near)

    def __str__(self) -> str:
        if not self.ids:
            return ""
        source, names = self.source, first_few(each[:60] for each in self.ids)
        text = (
            f"{counted(len(self.ids), 'id')} in {source.name} {'are' if self.ids[1:] else 'is'} not"
            " on the map"
        )
        if source.is_line_list:  # whatever stands there belongs to a case
            off_map = source.region < 0
            cases = int(source.table.numbers(source.values[CASES])[off_map].sum())
            return f"{text}, with {counted(cases, 'case')}, as in {source.row_numbers(off_map)}."
        return f"{text}: {names}.{self.near_text}"

    @property
    def near_text(self) -> str:
        pairs = ", ".join(f"{stray!r} and {id!r}" for stray, id in self.near)
        return f" These are alike, but were not matched: {pairs}." if pairs else ""


def lacking_rows(placed: Placed, lacking: Bools, strays: Strays, holds_counts: bool) -> InputError:
    """The error for cells that should have a row."""
    layout, regions = placed.layout, np.flatnonzero(lacking.reshape(len(lacking), -1).any(axis=1))
    gaps = (
        (
            str(layout.ids[at])
            if not placed.rows_in_cell[at].any()
            else layout.label((int(at), *np.argwhere(lacking[at])[0]), lacking.shape)
        )
        for at in regions
    )
    meaning = (
        "no cases"
        if holds_counts
        else "an empty stratum"
        if math.prod(placed.shape[2:]) > 1
        else ""
    )
    zero = (
        f" If no row means {meaning}, pass {option('absent', 'zero')}."
        if meaning and not strays.misspelt
        else ""
    )
    return InputError(
        f"{counted(len(regions), 'region has', 'regions have')} no row in {placed.source.name}:"
        f" {first_few(gaps)}.{zero} {'Otherwise add' if zero else 'Add'} them, or pass"
        f" {option('missing', 'drop')}. {strays}".strip()
    )
