"""What one fit, or the average of several on different W, says about risks and coefficients."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from spatialcorr.base.arrays import Floats
from spatialcorr.model import likelihood
from spatialcorr.model.field import natural
from spatialcorr.model.fit import Fit

NORMAL_95 = 1.959964
VAGUE = 8  # the ratio of the ends of the variance's interval that calls for a warning
WAIC_PARTS = ("log_predictive", "spread")


class Estimate(NamedTuple):
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Posterior:
    cells: dict[str, Floats]  # risk, sd, lower, upper and exceedance, by region and period
    coefficients: Floats  # of each period's level, and then of each term
    coefficient_sds: Floats
    hyperparameters: dict[str, Estimate]  # of the first fit
    waic: float
    effective_parameters: float

    @property
    def leans_on_prior(self) -> bool:
        variance = self.hyperparameters["variance"]
        return variance.upper > VAGUE * variance.lower


def posterior_of(fits: Sequence[Fit], threshold: float) -> Posterior:
    """Average over the fits, which are of the same data, with equal weights."""
    data = fits[0].data
    cells = data.cells
    out, work = (
        np.empty((len(likelihood.SUMMARIES), data.expected.size)),
        np.empty((3, likelihood.MARGINAL_POINTS)),
    )
    likelihood.summarise_cells(cells, _mixture(fits, cells), math.log(threshold), work, out)
    summaries = dict(zip(likelihood.SUMMARIES, out, strict=True))
    predictive, spread = (summaries.pop(name)[cells.expected > 0] for name in WAIC_PARTS)
    exact = (cells.expected > 0) & (cells.lowest == cells.highest)
    constant = special.xlogy(cells.lowest[exact], cells.expected[exact]) - special.gammaln(
        cells.lowest[exact] + 1
    )
    mean = np.mean([fit.mean_of(lambda each: each.coefficients) for fit in fits], axis=0)
    variance = np.mean(
        [
            fit.mean_of(lambda each: each.coefficient_variances + (each.coefficients - mean) ** 2)
            + _leftover(fit)[data.expected.size :]
            for fit in fits
        ],
        axis=0,
    )
    return Posterior(
        cells={name: values.reshape(data.shape) for name, values in summaries.items()},
        coefficients=mean,
        coefficient_sds=np.sqrt(variance),
        hyperparameters=_hyperparameters(fits[0]),
        waic=float(-2 * (predictive.sum() + constant.sum() - spread.sum())),
        effective_parameters=float(spread.sum()),
    )


def _leftover(fit: Fit) -> Floats:
    """The variance that the hyperparameters add to each cell and coefficient, to first order."""
    return np.asarray(
        np.sum(fit.mode.sensitivity * (fit.points.leftover @ fit.mode.sensitivity), axis=0)
    )


def _mixture(fits: Sequence[Fit], cells: likelihood.Cells) -> likelihood.Mixture:
    """A component for each point. A lone mode becomes two, set apart by its leftover variance."""
    parts = []
    for fit in fits:
        for weight, found in zip(fit.points.weights, fit.points.found, strict=True):
            if len(fit.points.found) > 1:
                parts.append((weight, found.centre, found.precision, found.moments))
                continue
            apart = np.sqrt(_leftover(fit)[: len(found.centre)]) / (
                found.moments[likelihood.VARIANCE] * found.precision
            )
            for centre in (found.centre - apart, found.centre + apart):
                moments = np.empty_like(found.moments)
                likelihood.tilt(
                    cells, centre, found.precision, found.moments[likelihood.MEAN], moments
                )
                parts.append((weight / 2, centre, found.precision, moments))
    weights, centres, precisions, moments = (np.array(each) for each in zip(*parts, strict=True))
    log_weight = (
        np.log(weights / len(fits))[:, None]
        + np.log(precisions) / 2
        - moments[:, likelihood.LOG_MASS]
    )
    ends = moments[:, likelihood.LEFT].min(axis=0), moments[:, likelihood.RIGHT].max(axis=0)
    return likelihood.Mixture(centres.T.copy(), precisions.T.copy(), log_weight.T.copy(), *ends)


def _hyperparameters(fit: Fit) -> dict[str, Estimate]:
    """Medians and 95% limits, taking the posterior as normal on the log and logit scales."""
    mean = fit.mean_of(lambda each: each.point)
    variance = fit.mean_of(lambda each: (each.point - mean) ** 2) + fit.points.leftover.diagonal()
    ends = (natural(mean + side * NORMAL_95 * np.sqrt(variance)) for side in (0, -1, 1))
    names = ("variance", "rho", "a")[: len(mean)]
    return {
        name: Estimate(*map(float, values))
        for name, values in zip(names, zip(*ends, strict=True), strict=False)
    }
