"""The posterior at given hyperparameters, as a normal distribution with a sparse precision.

Each cell's likelihood is replaced by a normal factor, its site. Laplace's method would take the
sites from the curvature at the mode. Here that is only the start: each is then set so that the
cell's mean and variance are those that its exact likelihood gives (expectation propagation), which
corrects for skew and stays accurate for rare and suppressed counts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spatialcorr.base.arrays import Floats
from spatialcorr.model import likelihood
from spatialcorr.model.field import Field, Places, log_prior, natural
from spatialcorr.model.memory import check_memory
from spatialcorr.model.observations import Observations
from spatialcorr.model.sparse.cholesky import Cholesky
from spatialcorr.model.sparse.pattern import Pattern

MOST_ROUNDS = 40  # of setting the sites at one point; a fit that needs more says so
FLATTEST = 1e-6  # the least precision of a cell without its own data


class Sites(NamedTuple):
    """Each cell's factor exp(shift x - precision x^2 / 2) in its log risk x."""

    precision: Floats
    shift: Floats

    @classmethod
    def first(cls, data: Observations) -> Sites:
        """From the curvature at each count's own rate, drawn a little toward the overall one."""
        counts, expected = data.middle.ravel(), data.expected.ravel()
        overall = max(counts.sum(), 0.5) / expected.sum()
        risk = (counts + 1) / (expected + 1 / overall)
        precision = expected * risk
        return cls(precision, precision * np.log(risk) + counts - precision)


@dataclass(frozen=True, eq=False)
class Conditional:
    """What is known at one point of the hyperparameters."""

    point: Floats
    log_density: float  # of that point, up to a constant
    gradient: Floats
    information: Floats  # an estimate of minus the curvature
    error: float  # the largest change, in standard deviations, that the sites last asked for
    sites: Sites  # with that change made
    centre: Floats  # of each cell's log risk without its own count
    precision: Floats
    moments: Floats  # the rows that `likelihood.tilt` gives
    coefficients: Floats
    coefficient_variances: Floats
    sensitivity: Floats  # of each cell's log risk, and then each coefficient, to the point
    steps: Floats | None  # the mean and variance of the difference in u across each border


class Approximation:
    """One field with room for its factors. It serves any counts on that field, one at a time."""

    def __init__(self, field: Field, coefficients: int) -> None:
        self.field = field
        pattern = Pattern.of(field.elimination, field.block, coefficients)
        check_memory(field, Cholesky.bytes_needed(pattern))
        self._places, self._factor = (
            Places(field, field.block, coefficients, pattern),
            Cholesky(pattern),
        )
        spatial = Pattern.of(field.elimination)
        self._spatial_places, self._spatial = Places(field, 1, 0, spatial), Cholesky(spatial)

    def at(
        self,
        point: Floats,
        data: Observations,
        sites: Sites,
        tolerance: float,
        with_steps: bool = False,
    ) -> Conditional:
        variance, rho, a = natural(point)
        in_time, slope_in_time = (each / variance for each in self.field.in_time(a))
        cells = data.cells
        size, damping, error = data.expected.size, 1.0, math.inf
        for _ in range(MOST_ROUNDS):
            log_determinant, solution, mean, spread = self._normal(data, sites, rho, in_time)
            precision = np.maximum(1 / spread - sites.precision, FLATTEST)
            centre, moments = (mean / spread - sites.shift) / precision, np.empty((6, size))
            likelihood.tilt(cells, centre, precision, mean, moments)
            exact_mean, exact_spread = moments[likelihood.MEAN], moments[likelihood.VARIANCE]
            evidence = (
                sites.shift @ mean
                - log_determinant
                + np.sum(precision * centre**2 - mean**2 / spread - np.log(precision * spread))
            ) / 2 + moments[likelihood.LOG_MASS].sum()
            before, error = (
                error,
                float(
                    np.max(
                        np.abs(exact_mean - mean) / np.sqrt(spread)
                        + np.abs(np.log(exact_spread / spread)) / 2
                    )
                ),
            )
            damping = max(damping / 2, 0.1) if error > 0.8 * before else damping
            wanted = np.where(cells.expected > 0, np.maximum(1 / exact_spread - precision, 0), 0)
            shift = np.where(
                cells.expected > 0, exact_mean * (wanted + precision) - centre * precision, 0
            )
            sites = Sites(
                *(
                    old + damping * (new - old)
                    for old, new in zip(sites, (wanted, shift), strict=True)
                )
            )
            if error < tolerance:
                break
        u = solution[:size].reshape(self.field.nodes, -1)
        prior_part, gradient, information, changes = self._derivatives(
            point, u, in_time, slope_in_time
        )
        value, prior_gradient, prior_curvature = log_prior(point)
        # On the logit scale, the evidence's slope adds to its curvature. At the mode it is under 1.
        slopes = np.maximum(-prior_gradient[1:] * gradient[1:].clip(-1, 1), 0)
        inverse = self._factor.inverse
        return Conditional(
            point=point,
            log_density=float(evidence + prior_part + value),
            gradient=gradient + prior_gradient,
            information=information + prior_curvature + np.diag([0, *slopes]),
            error=error,
            sites=sites,
            centre=centre,
            precision=precision,
            moments=moments,
            coefficients=solution[size:],
            coefficient_variances=inverse[self._places.corner.diagonal()],
            sensitivity=np.hstack(
                [changes[:, :size] + changes[:, size:] @ data.design.T, changes[:, size:]]
            ),
            steps=self._steps(u) if with_steps else None,
        )

    def _normal(
        self, data: Observations, sites: Sites, rho: float, in_time: Floats
    ) -> tuple[float, Floats, Floats, Floats]:
        """The log determinant, the means of u and the coefficients, and each cell's moments."""
        places, values, design = self._places, self._factor.values, data.design
        weighted = design * sites.precision[:, None]
        places.put_prior(values, self.field, rho, in_time)
        values[places.diagonal] += sites.precision
        values[places.tail] = weighted
        values[places.corner] = design.T @ weighted + data.coefficient_precision
        log_determinant = self._factor.factor()
        solution = self._factor.solve(np.append(sites.shift, sites.shift @ design))
        inverse, size = self._factor.invert(), len(design)
        through_design = np.einsum(
            "ij,ij->i", design, 2 * inverse[places.tail] + design @ inverse[places.corner]
        )
        return (
            log_determinant,
            solution,
            solution[:size] + design @ solution[size:],
            inverse[places.diagonal] + through_design,
        )

    def _derivatives(
        self, point: Floats, u: Floats, in_time: Floats, slope_in_time: Floats
    ) -> tuple[float, Floats, Floats, Floats]:
        """Half the prior's log determinant; the evidence's gradient and average information; and
        how the means move.

        With P the prior's precision and P' its derivative, the gradient is half of
        (ln det P)' - E[u' P' u], and the information half of (P' u)' (P^-1 - H^-1) (P' u).
        """
        field, places, (_, rho, a) = self.field, self._places, natural(point)
        self._spatial_places.put_prior(self._spatial.values, field, rho, np.ones((1, 1)))
        in_space = self._spatial.factor()
        trace = self._spatial.invert()[self._spatial_places.diagonal].sum()
        # E[u u'] on the band in time, summed over the nodes: plain, and through the contrast.
        inverse, contrasted = self._factor.inverse, field.contrast @ u
        plain, through, links = np.zeros((3, field.block, field.block))
        own = inverse[places.own]
        plain[places.lower_band], through[places.lower_band] = (
            own.sum(axis=0),
            (field.degree - 1.0) @ own,
        )
        links[places.band] = inverse[places.links].sum(axis=0)
        plain, through = (each + np.tril(each, -1).T for each in (plain, through))
        plain, through = plain + u.T @ u, through - links - links.T + u.T @ contrasted
        form, pulled = plain + rho * through, u + rho * contrasted
        ratio = np.linalg.solve(in_time, slope_in_time)
        gradient = [
            np.sum(in_time * form) - u.size,
            (1 - rho) * (field.block * (field.nodes - trace) - rho * np.sum(in_time * through)),
            a * (1 - a) * (field.nodes * np.trace(ratio) - np.sum(slope_in_time * form)),
        ]
        smoothed = np.column_stack([self._spatial.solve(column) for column in u.T])
        pushes = [
            -pulled @ in_time,
            rho * (1 - rho) * contrasted @ in_time,
            a * (1 - a) * pulled @ slope_in_time,
        ]
        by_prior = [-u, (1 - rho) * (u - smoothed), a * (1 - a) * u @ ratio.T]
        push, prior_answer = (
            np.reshape(each[: len(point)], (len(point), -1)) for each in (pushes, by_prior)
        )
        answer = np.array(
            [self._factor.solve(np.append(each, np.zeros(len(places.corner)))) for each in push]
        )
        information = push @ (prior_answer - answer[:, : u.size]).T / 2
        log_determinant = field.block * in_space + field.nodes * np.linalg.slogdet(in_time)[1]
        return (
            log_determinant / 2,
            np.array(gradient[: len(point)]) / 2,
            (information + information.T) / 2,
            -answer,
        )

    def _steps(self, u: Floats) -> Floats:
        """The difference across each border of u's mean over the periods, and its variance."""
        field, places, inverse = self.field, self._places, self._factor.inverse
        own, across, rows = (
            np.zeros(field.nodes),
            np.zeros(len(field.pairs)),
            np.arange(field.block),
        )
        for column in rows:
            own += inverse[places.within(places.own_corners, rows[column:], column)] @ np.where(
                rows[column:] > column, 2.0, 1.0
            )
            across += inverse[places.within(places.link_corners, rows, column)].sum(axis=1)
        variance = (
            (own[field.pairs].sum(axis=1) - 2 * across)
            .reshape(len(field.borders), field.periods // field.block)
            .sum(axis=1)
        )
        means = u.reshape(field.regions, -1).mean(axis=1)
        return np.array([means[field.borders] @ [1.0, -1.0], variance / field.periods**2])
