"""The Poisson Leroux CAR model, fitted by a sparse Laplace approximation.

    count ~ Poisson(exposure * exp(b + u))
    u ~ Normal(0, variance * (rho (D - W) + (1 - rho) I)^-1)

The priors are flat on b and rho, and inverse-gamma(1, 0.01) on the variance. The last two are set
to the mode of their approximate posterior, on the logit and log scales.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize, sparse, special

from spatialcorr.base.arrays import Floats
from spatialcorr.graphs.adjacency import Adjacency
from spatialcorr.model.factor import Factor

VARIANCE_SHAPE, VARIANCE_SCALE = 1.0, 0.01


class Leroux:
    """A fitted model. A region with no exposure has no data, and borrows from its neighbours."""

    def __init__(self, adjacency: Adjacency, counts: Floats, exposure: Floats) -> None:
        pattern = sparse.csc_array(
            sparse.diags_array(adjacency.degree + 1.0) - adjacency.to_sparse()
        )
        order = Factor(pattern).order
        self._place, self._matrix = np.argsort(order), pattern[order][:, order]
        self._matrix.sort_indices()
        self._diagonal = self._matrix.data > 0
        self._laplacian = self._matrix.data - self._diagonal
        self._counts, self._exposure = counts[order], exposure[order]
        self._b, self._u = math.log(max(counts.sum(), 0.5) / exposure.sum()), np.zeros(len(order))
        found = optimize.minimize(
            lambda point: -self._log_posterior(*point),
            [-2.5, 0.5],
            method="Nelder-Mead",
            bounds=[(-12, 6), (-8, 10)],
            options={
                "initial_simplex": [[-2.5, 0.5], [-4, 0.5], [-2.5, 2.5]],
                "xatol": 0.1,
                "fatol": 0.02,
            },
        )
        self._log_posterior(*found.x)

    @property
    def log_risk(self) -> Floats:
        """Each region's b + u at the posterior mode."""
        return np.asarray((self._b + self._u)[self._place])

    def standard_deviations(self) -> Floats:
        variances = self._curvature.inverse_diagonal() + (1 - self._pull) ** 2 / self._b_precision
        return np.asarray(np.sqrt(variances)[self._place])

    def _with(self, entries: Floats) -> sparse.csc_array:
        """The one matrix object with new entries: making one costs as much as factoring it."""
        self._matrix.data = entries
        return self._matrix

    def _log_posterior(self, log_variance: float, logit: float) -> float:
        """Find the mode of b and u by Newton's method, and integrate them out."""
        rho = special.expit(logit)
        prior = (rho * self._laplacian + (1 - rho) * self._diagonal) * math.exp(-log_variance)
        for _ in range(100):
            mean = self._exposure * np.exp(self._b + self._u)
            slope = self._counts - mean - self._with(prior) @ self._u
            entries = prior.copy()
            entries[self._diagonal] += mean
            self._curvature = Factor(self._with(entries), reorder=False)
            direct, self._pull = self._curvature.solve(np.column_stack([slope, mean])).T
            self._b_precision = max(mean @ (1 - self._pull), 1e-12)
            db = (np.sum(self._counts - mean) - mean @ direct) / self._b_precision
            du = direct - db * self._pull
            stride = max(np.abs(db + du).max(), 1.0)
            self._b, self._u = self._b + db / stride, self._u + du / stride
            if np.abs(db + du).max() < 2e-3:
                break
        eta = self._b + self._u
        fit = self._counts @ eta - self._exposure @ np.exp(eta)
        penalty = self._u @ (self._with(prior) @ self._u)
        volume = Factor(self._with(prior), reorder=False).log_determinant
        volume -= self._curvature.log_determinant + math.log(self._b_precision)
        priors = -VARIANCE_SHAPE * log_variance - VARIANCE_SCALE * math.exp(-log_variance)
        return float(fit + (volume - penalty) / 2 + priors + math.log(rho * (1 - rho)))
