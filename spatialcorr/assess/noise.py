"""How uncertain the values are: how to draw them again, and how sure each step is."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.base.feedback import InputError
from spatialcorr.inputs.counts import Counts, log_ratios, period_means


class Steps(NamedTuple):
    """For each border, the first region less the second, and a test that they are equal."""

    step: Floats
    standard_error: Floats
    p_value: Floats


@dataclass(frozen=True, eq=False)
class NormalNoise:
    values: Floats
    standard_errors: Floats
    dispersion = None

    def draw(self, rng: np.random.Generator) -> Floats:
        return rng.normal(self.values, self.standard_errors)

    def steps(self, pairs: Ints) -> Steps:
        step, error = self.values[pairs] @ [1, -1], np.hypot(*self.standard_errors[pairs].T)
        return Steps(step, error, special.erfc(np.abs(step) / error.clip(1e-150) / math.sqrt(2)))


@dataclass(frozen=True, eq=False)
class CountNoise:
    """Counts whose variance is `dispersion` times their mean."""

    counts: Counts
    dispersion: float
    means: Floats

    @classmethod
    def of(cls, counts: Counts, dispersion: float | None = None) -> CountNoise:
        """Estimate the dispersion from each region's scatter over the periods, unless it is given.

        In one period it cannot be told from true differences in risk, and is taken as 1.
        """
        observed, fitted = counts.observed, counts.fitted
        totals, exposures = (np.nansum(grid, axis=1, keepdims=True) for grid in (observed, fitted))
        if dispersion is None:
            some = totals[:, 0] > 0
            pooled = (fitted * totals / exposures)[some]
            freedom = np.count_nonzero(~np.isnan(pooled)) - len(pooled)
            pearson = np.nansum((observed[some] - pooled) ** 2 / pooled)
            dispersion = max(1.0, float(pearson / freedom)) if freedom else 1.0
        if not 1 <= dispersion < math.inf:
            raise InputError(f"The dispersion must be 1 (Poisson) or more, not {dispersion}.")
        # A count of zero would never vary, so it gets its region's rate, up to half a case.
        floor = np.minimum(fitted * (totals + 0.5) / (exposures + 0.5), 0.5)
        return cls(counts, dispersion, np.nan_to_num(np.where(observed == 0, floor, observed)))

    @property
    def values(self) -> Floats:
        return period_means(log_ratios(self.counts, self.counts.observed))

    def draw(self, rng: np.random.Generator) -> Floats:
        means, extra = self.means, self.dispersion - 1
        drawn = rng.poisson(rng.gamma(means / extra, extra) if extra else means).astype(float)
        if self.counts.pseudo_count == 0:
            drawn[drawn == 0] = 0.5
        return period_means(log_ratios(self.counts, drawn))

    def steps(self, pairs: Ints) -> Steps:
        """The log ratio of risks over all periods, with the exact test of two Poisson rates.

        Given the pair's total, the first count is binomial. Counts are deflated by the dispersion.
        """
        totals = np.nansum(self.counts.observed, axis=1)[pairs]
        exposures = np.nansum(self.counts.fitted, axis=1)[pairs]
        step = np.log((totals + 0.5) / exposures) @ [1, -1]
        error = np.sqrt(self.dispersion * (1 / (totals + 0.5)).sum(axis=1))
        own, share = totals / self.dispersion, exposures / exposures.sum(axis=1, keepdims=True)
        tails = special.betainc(own.clip(1e-300), own[:, ::-1] + 1, share)
        return Steps(step, error, np.minimum(2 * tails.min(axis=1), 1.0))


Noise = NormalNoise | CountNoise
