"""Observed and fitted counts, and the values that they give."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arguments import listed
from spatialcorr.base.arrays import Floats
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import first_few, option
from spatialcorr.inputs.join import Joined, join
from spatialcorr.inputs.names import loosely
from spatialcorr.inputs.numbers import is_absent, is_suppressed
from spatialcorr.inputs.tables import Table, read_table
from spatialcorr.settings.inputs import (
    PSEUDO_COUNT,
    FilePath,
    Missing,
    check_missing,
    exposure_column,
)

MOST_CATEGORIES = 200


@dataclass(frozen=True, eq=False)
class Counts:
    """Counts with a row for each region in `ids` and a column for each of `periods`.

    `fitted` is the Poisson regression's mean. Both arrays hold NaN where a region has no count for
    a period.
    """

    ids: pd.Index = field(repr=False)
    periods: tuple[str, ...]
    observed: Floats = field(repr=False)
    fitted: Floats = field(repr=False)
    pseudo_count: float = PSEUDO_COUNT

    @property
    def values(self) -> pd.Series:
        """For each region, the mean over periods of ln((observed + c) / (fitted + c))."""
        values = period_means(log_ratios(self, self.observed))
        return pd.Series(values, index=self.ids, name="value")


def log_ratios(counts: Counts, observed: Floats) -> Floats:
    """ln((observed + c) / (fitted + c)) in each region and period, for any observed counts."""
    return np.log((observed + counts.pseudo_count) / (counts.fitted + counts.pseudo_count))


def period_means(grid: Floats) -> Floats:
    """Each row's mean over the periods that it has, or 0 if it has none."""
    return np.asarray(np.nansum(grid, axis=1) / np.maximum(np.sum(~np.isnan(grid), axis=1), 1))


def fit_counts(
    data: pd.DataFrame | FilePath,
    *,
    id: str,
    observed: str,
    expected: str | None = None,
    population: str | None = None,
    covariates: Sequence[str] = (),
    period: str | None = None,
    periods: Sequence[Any] | None = None,
    pseudo_count: float = PSEUDO_COUNT,
    missing: Missing = "stop",
) -> Counts:
    """Fit a Poisson regression to a DataFrame or file of counts. Its `values` suit `optimise`.

    The offset is the log of `expected`, or of `population`. A covariate that holds text is
    categorical, as is one written `C(name)`. The other arguments are those of `prune`.

    Examples
    --------
    >>> table = pd.DataFrame({"code": ["a", "b"], "cases": [10, 30], "people": [1000, 1000]})
    >>> counts = fit_counts(table, id="code", observed="cases", population="people", pseudo_count=0)
    >>> counts.values.round(3).to_dict()
    {'a': -0.693, 'b': 0.405}
    """
    table = (
        Table.of(data, "the table")
        if isinstance(data, pd.DataFrame)
        else read_table(data, [id, observed])
    )
    missing = check_missing(missing)
    ids = pd.Index(dict.fromkeys(filter(None, table.text(id))).keys(), name=id)
    joined = join(table, id, ids, period, listed(periods), missing)
    exposure = exposure_column(expected, population)
    return regress(joined, observed, exposure, listed(covariates), pseudo_count, missing)


def covariate_column(covariate: str) -> str:
    return re.sub(r"^C\((.*)\)$", r"\1", covariate)


def regress(
    joined: Joined,
    observed: str,
    exposure: str,
    covariates: Sequence[str],
    pseudo_count: float,
    missing: Missing,
) -> Counts:
    """Check the columns, and fit the regression to every complete row."""
    if not 0 <= pseudo_count < math.inf:
        raise InputError(f"The pseudo-count must be zero or more, not {pseudo_count}.")
    counts, offset = joined.numbers(observed, missing, True), joined.numbers(exposure, missing)
    joined.refuse(
        counts < 0, observed, "is negative", "If that is a code for missing, empty the cells."
    )
    remedy = (
        "A risk needs people at risk: correct the cells, or empty them and pass"
        f" {option('missing', 'drop')}."
    )
    joined.refuse(offset <= 0, exposure, "is zero or negative", remedy)
    if pseudo_count == 0:
        joined.refuse(
            counts == 0, observed, "is zero", f"Use a {option('pseudo_count')} above zero."
        )
    if (
        np.nansum(counts % 1)
        and not np.nansum(offset % 1)
        and np.nansum(offset) < 3 * np.nansum(counts)
    ):
        warn(f"{observed} has fractions and {exposure} has none. Check that they are not swapped.")
    if loosely(str(observed)) in (loosely(covariate_column(each)) for each in covariates):
        raise InputError(f"{observed} cannot explain itself. Take it out of the covariates.")
    terms = [_term(joined, covariate, missing) for covariate in covariates]
    complete = ~np.isnan(np.column_stack([counts, offset, *terms])).any(axis=1)
    joined, counts, offset = joined.keeping(complete), counts[complete], offset[complete]
    if not counts.any():
        raise InputError(f"Every count in column {observed} is zero. Choose another column.")
    fitted = offset * (counts.sum() / offset.sum())
    if terms:
        fitted = _poisson_means(counts, fitted, np.column_stack(terms)[complete])
    grids = joined.spread(counts), joined.spread(fitted)
    return Counts(joined.ids, joined.periods, *grids, pseudo_count)


def _term(joined: Joined, covariate: str, missing: Missing) -> Floats:
    """A covariate's columns of the design matrix, with NaN in rows that are to be dropped."""
    column = covariate_column(covariate)
    labels = pd.Series(joined.table.text(column))
    gaps = {label for label in labels.unique() if is_absent(label) and label.lower() != "none"}
    known = [label for label in labels.unique() if label not in gaps and not is_suppressed(label)]
    numeric = sum(bool(re.fullmatch(r"\W*\d[\d\W]*([eE]\W?\d+)?", label)) for label in known)
    if column == covariate and 2 * numeric > len(known):
        return joined.numbers(column, missing)
    absent = labels.isin(gaps).to_numpy()
    if missing != "drop":
        joined.refuse(
            absent, column, "has no value", f"Fill them in, or pass {option('missing', 'drop')}."
        )
    level, levels = pd.factorize(labels.map(loosely).mask(absent))
    if len(levels) > min(MOST_CATEGORIES, max(len(labels) / 2, 2)):
        raise InputError(
            f"Column {column} has {len(levels):,} different labels in {len(labels):,} rows, too "
            "many for a categorical covariate. Group them, or leave it out."
        )
    if len(rare := levels[np.bincount(level[~absent], minlength=len(levels)) == 1]):
        warn(
            f"These categories of {column} have one row each, which is then fitted exactly: "
            f"{first_few(rare)}. Check their spelling."
        )
    return np.where(absent[:, None], np.nan, level[:, None] == np.arange(len(levels)))


def _poisson_means(counts: Floats, exposure: Floats, terms: Floats) -> Floats:
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    # An orthonormal basis gives the same fit, whatever the covariates' scales and redundancies.
    design = np.column_stack([np.ones(len(terms)), terms - terms.mean(axis=0)])
    basis, sizes, _ = np.linalg.svd(design / np.abs(design).max(axis=0).clip(1e-300), False)
    basis = basis[:, sizes > 1e-9 * sizes[0]]
    if basis.shape[1] >= len(counts):
        raise InputError("The covariates would explain every count exactly. Use fewer of them.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = GLM(counts, basis, Poisson(), exposure=exposure).fit(tol=1e-10, rtol=1e-12)
    if not fit.converged:
        warn("The Poisson regression did not converge. Check the covariates for extreme values.")
    return np.asarray(fit.mu)
