"""One cell at a time: a Poisson count, or a range of counts, times a normal density of log risk.

That product is log-concave, so it has one peak, and an even grid integrates it very exactly.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from spatialcorr.base.arrays import Floats
from spatialcorr.base.compiling import helper, inlined, kernel

# These affect the accuracy of the integrals, which is about one part in 100,000.
DROP = 13.0  # how far below its peak the log density is followed
SPACING = 0.9  # of the grid, in standard deviations at the peak, and at most in log risk
MARGINAL_POINTS = 128  # of the grid on which intervals are read off

MEAN, VARIANCE, LOG_MASS, RISK, LEFT, RIGHT = range(6)  # the rows that `tilt` fills


class Cells(NamedTuple):
    lowest: Floats
    highest: Floats
    expected: Floats


@inlined
def _log_likelihood(
    cells: Cells, cell: int, log_risk: float, risk: float
) -> tuple[float, float, float]:
    """Its value, slope and minus its curvature, without the terms that the risk does not enter."""
    count, mean = cells.lowest[cell], cells.expected[cell] * risk
    if count == cells.highest[cell]:
        return count * log_risk - mean, count - mean, mean
    return _of_range(count, cells.highest[cell], mean, log_risk + math.log(cells.expected[cell]))


@helper
def _of_range(low: float, high: float, mean: float, log_mean: float) -> tuple[float, float, float]:
    """The same for a range of counts, whose terms are summed outward from the largest."""
    peak = min(max(low + math.floor(min(mean, high) - low), low), high)
    mass, first, second = 1.0, 0.0, 0.0
    for direction in (1.0, -1.0):
        term, count = 1.0, peak + direction
        while low <= count <= high and term > 1e-12:
            term *= mean / count if direction > 0 else (count + 1) / mean
            mass, first, second = (
                mass + term,
                first + term * (count - peak),
                second + term * (count - peak) ** 2,
            )
            count += direction
    value = peak * log_mean - mean - math.lgamma(peak + 1) + math.log(mass)
    return value, peak + first / mass - mean, max(mean - second / mass + (first / mass) ** 2, 0.0)


@helper
def _log_density(
    cells: Cells, cell: int, centre: float, precision: float, at: float
) -> tuple[float, float, float]:
    value, slope, curvature = _log_likelihood(cells, cell, at, math.exp(min(at, 300.0)))
    return (
        value - precision * (at - centre) ** 2 / 2,
        slope - precision * (at - centre),
        curvature + precision,
    )


@kernel
def tilt(cells: Cells, centre: Floats, precision: Floats, guess: Floats, out: Floats) -> None:
    """For each cell, the moments of its likelihood times a normal density, and where that lies."""
    for cell in range(len(centre)):
        c, p, peak = centre[cell], precision[cell], guess[cell]
        top, slope, curvature = _log_density(cells, cell, c, p, peak)
        for _ in range(200):
            if slope * slope < 0.01 * curvature:
                break
            step = min(slope / curvature, 1.0)
            trial = _log_density(cells, cell, c, p, peak + step)
            while trial[0] < top and abs(step) > 1e-9:
                step /= 2
                trial = _log_density(cells, cell, c, p, peak + step)
            peak += step
            top, slope, curvature = trial
        spacing = SPACING * min(1 / math.sqrt(curvature), 1.0 if cells.expected[cell] > 0 else 1e9)
        mass, first, second, risks = 0.0, 0.0, 0.0, 0.0
        for side in (LEFT, RIGHT):
            step = spacing if side == RIGHT else -spacing
            away, height, growth = step / 2, 0.0, math.exp(step)
            risk = math.exp(peak + away)
            while height > -DROP:
                height = (
                    _log_likelihood(cells, cell, peak + away, risk)[0]
                    - p * (peak + away - c) ** 2 / 2
                    - top
                )
                weight = math.exp(height)
                mass, first, second = (
                    mass + weight,
                    first + weight * away,
                    second + weight * away * away,
                )
                risks += weight * risk
                away, risk = away + step, min(risk * growth, 1e130)
            out[side, cell] = peak + away - step
        out[MEAN, cell], out[VARIANCE, cell] = (
            peak + first / mass,
            second / mass - (first / mass) ** 2,
        )
        out[LOG_MASS, cell] = top + math.log(mass * spacing * math.sqrt(p / (2 * math.pi)))
        out[RISK, cell] = risks / mass


class Mixture(NamedTuple):
    """A row a cell and a column a component, each the likelihood times a normal density."""

    centre: Floats
    precision: Floats
    log_weight: Floats  # over the mass of that product
    left: Floats  # for each cell, the ends of its grid
    right: Floats


SUMMARIES = ("risk", "sd", "lower", "upper", "exceedance", "log_predictive", "spread")


@kernel
def summarise_cells(
    cells: Cells, mixture: Mixture, log_threshold: float, work: Floats, out: Floats
) -> None:
    """Fill a row of `out` for each of SUMMARIES. The last two are each cell's terms of WAIC."""
    density, below, fit = work[0], work[1], work[2]
    for cell in range(len(mixture.left)):
        left = mixture.left[cell]
        spacing = (mixture.right[cell] - left) / (MARGINAL_POINTS - 1)
        risk, growth, best = math.exp(left), math.exp(spacing), -1e300
        for i in range(MARGINAL_POINTS):
            fit[i] = _log_likelihood(cells, cell, left + i * spacing, risk)[0]
            density[i], risk, best = 0.0, risk * growth, max(best, fit[i])
            for k in range(mixture.centre.shape[1]):
                away = left + i * spacing - mixture.centre[cell, k]
                height = (
                    fit[i]
                    + mixture.log_weight[cell, k]
                    - mixture.precision[cell, k] * away * away / 2
                )
                if height > -2 * DROP:
                    density[i] += math.exp(height)
        mass, first, second, predictive, level, square, risk = (
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            math.exp(left),
        )
        for i in range(MARGINAL_POINTS):
            weight, gap = density[i], fit[i] - best
            # The trapezoid rule, with the correction for the slope at its moving end.
            slope = density[min(i + 1, MARGINAL_POINTS - 1)] - density[max(i - 1, 0)]
            below[i] = mass + weight / 2 - slope / 24
            mass, first, second = (
                mass + weight,
                first + weight * risk,
                second + weight * risk * risk,
            )
            predictive, level, square = (
                predictive + weight * math.exp(gap),
                level + weight * gap,
                square + weight * gap * gap,
            )
            risk *= growth
        out[0, cell] = first / mass
        out[1, cell] = math.sqrt(max(second / mass - (first / mass) ** 2, 0.0))
        for row, share in ((2, 0.025), (3, 0.975)):
            i = 1
            while i < MARGINAL_POINTS - 1 and below[i] < share * mass:
                i += 1
            out[row, cell] = math.exp(
                left + spacing * (i - (below[i] - share * mass) / (below[i] - below[i - 1]))
            )
        place = min(max((log_threshold - left) / spacing, 0.0), MARGINAL_POINTS - 1.000001)
        i = int(place)
        out[4, cell] = min(
            max(1 - (below[i] + (place - i) * (below[i + 1] - below[i])) / mass, 0.0), 1.0
        )
        out[5, cell] = best + math.log(predictive / mass)
        out[6, cell] = square / mass - (level / mass) ** 2
