"""Which columns hold the cases, and which the expected counts or the population."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.base.feedback import InputError
from spatialcorr.inputs.tables.codes import missing_codes
from spatialcorr.inputs.tables.table import Column, Table

SAMPLE_ROWS = 50_000
ALIKE = 1.35  # how far the totals of observed and expected counts are likely to differ

_HINTS = {
    "expected": r"(?<![a-z])(c?exp|eb?)(?![a-z])|expect|esperad|attendu|erwart",
    "population": r"pop|birth|^bir|person|people|inhab|habit|einwohn|bev[oö]lk|denom|at.?risk",
    "observed": r"obs(?!_value)|case|death|^counts?$|event|admis|cancer|^n$"
    r"|[oó]bito|caso|f[aä]lle|d[eé]c[eè]s",
}
_RATE = re.compile(r"(?i)rate|share|percent|pct|ratio|taxa|smr|sir|%")


def hinted(name: str) -> str | None:
    """The option that a column's name suggests."""
    if _RATE.search(name):
        return None
    return next((option for option, hint in _HINTS.items() if re.search(hint, name, re.I)), None)


def is_measure_name(name: str) -> bool:
    return hinted(name) is not None


class Measure(NamedTuple):
    name: str
    numbers: Floats
    table: Table

    @property
    def total(self) -> float:
        return float(np.nansum(self.numbers))

    @property
    def whole(self) -> bool:
        return not np.nansum(self.numbers % 1)


def measures_in(
    table: Table, groups: dict[str, list[Column]], rows: Ints, taken: Collection[str]
) -> list[Measure]:
    """The columns of numbers, with each of the `groups` of columns as one."""
    grouped = {column for columns in groups.values() for column in columns}
    named = groups | {
        each.name: [each] for each in table.columns if each.name and each not in grouped
    }
    found = []
    for name, columns in named.items():
        if name in taken:
            continue
        try:
            numbers = np.concatenate(
                [table.numbers(each.take(rows[:SAMPLE_ROWS])) for each in columns]
            )
        except InputError:
            continue
        known = numbers[np.isfinite(numbers)]
        if 4 * len(known) > len(numbers) and (np.ptp(known) > 0 or hinted(name)):
            found.append(Measure(name, np.where(missing_codes(numbers), np.nan, numbers), table))
    return found


def choose_measures(measures: list[Measure], line_list: bool) -> dict[str, str]:
    """The options for the data, by the columns' names and failing that by their numbers."""
    usable = [
        each for each in measures if np.nanmin(each.numbers) >= 0 and not _RATE.search(each.name)
    ]
    by_name = {
        option: next((each for each in usable if hinted(each.name) == option), None)
        for option in _HINTS
    }
    exposure = "expected" if by_name["expected"] else "population"
    people, cases = by_name[exposure], by_name["observed"]
    if line_list:
        return {} if people is None else {exposure: people.name}
    unnamed = [each for each in usable if hinted(each.name) is None]
    if cases is None:
        counts = [each for each in unnamed if each.whole and _is_count(each, people)]
        cases = min(counts, key=lambda each: each.total, default=None)
    if cases is not None and people is None:
        beside = [
            each
            for each in unnamed
            if each is not cases
            and len(each.numbers) == len(cases.numbers)
            and _correlation(each, cases) > 0.3
        ]
        close = [
            each
            for each in beside
            if not each.whole and 1 / ALIKE < each.total / max(cases.total, 1) < ALIKE
        ]
        larger = [each for each in beside if not (each.numbers < cases.numbers).any()]
        exposure = "expected" if close else "population"
        people = max(close or larger, key=lambda each: _correlation(each, cases), default=None)
    if cases is not None and people is not None:
        return {"observed": cases.name, exposure: people.name}
    if cases is not None and hinted(cases.name):
        return {"observed": cases.name}
    rates = [each for each in measures if _RATE.search(each.name)] or measures
    return {"value": rates[0].name} if len(rates) == 1 else {}


def _is_count(measure: Measure, people: Measure | None) -> bool:
    """Codes and row numbers are whole too, but do not rise with the population."""
    if people is not None and len(people.numbers) == len(measure.numbers):
        return _correlation(measure, people) > 0.3 and measure.total < ALIKE * people.total
    return bool(
        np.nanmean(measure.numbers) > np.nanmedian(measure.numbers)
        and len(np.unique(measure.numbers)) < 0.95 * len(measure.numbers)
    )


def _correlation(a: Measure, b: Measure) -> float:
    return float(np.nan_to_num(pd.Series(a.numbers).rank().corr(pd.Series(b.numbers).rank())))
