"""Fitting a Poisson Leroux model, in space or in space and time.

    count[i, t] ~ Poisson(expected[i, t] * risk[i, t])
    ln risk[i, t] = level[t] + terms[i, t] . coefficients + u[i, t]

`field` has the prior of u. Every job that needs the model calls this module.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.base.feedback import InputError
from spatialcorr.base.threads import one_thread
from spatialcorr.model import likelihood
from spatialcorr.model.approximation import Approximation, Conditional, Sites
from spatialcorr.model.field import Field
from spatialcorr.model.hyperparameters import Points, find_mode, integration_points, starting_point
from spatialcorr.model.memory import available_bytes, bytes_for, check_memory
from spatialcorr.model.observations import Observations
from spatialcorr.model.sparse.cholesky import Cholesky
from spatialcorr.model.sparse.pattern import Pattern, minimum_degree


class WarmStart(NamedTuple):
    """Where a like fit ended. It shortens the search, and does not change where it ends."""

    point: Floats
    sites: Sites | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    data: Observations
    points: Points
    mode: Conditional

    @property
    def converged(self) -> bool:
        return self.points.converged

    @property
    def start(self) -> WarmStart:
        return WarmStart(self.mode.point, self.mode.sites)

    def mean_of(self, part: Callable[[Conditional], Any]) -> Floats:
        """The mean over the hyperparameters of something that is known at each point."""
        return np.asarray(
            sum(
                weight * part(each)
                for weight, each in zip(self.points.weights, self.points.found, strict=True)
            )
        )

    @property
    def risk(self) -> Floats:
        """Each cell's posterior mean."""
        return self.mean_of(lambda each: each.moments[likelihood.RISK]).reshape(self.data.shape)

    def step_probability(self, ratio: float) -> Floats:
        """For each border, the probability that u's means over the periods differ by that ratio."""

        def beyond(found: Conditional) -> Floats:
            assert found.steps is not None, "the fit was made without steps"
            mean, deviation = found.steps[0], np.sqrt(found.steps[1])
            return np.asarray(
                special.ndtr((mean - math.log(ratio)) / deviation)
                + special.ndtr((-mean - math.log(ratio)) / deviation)
            )

        return self.mean_of(beyond).clip(0, 1)


@dataclass(frozen=True, eq=False)
class RiskModel:
    """A model on a map's borders, which can be fitted with any of them kept."""

    name: str
    borders: Ints
    order: Ints  # of the regions, for all its fits

    @classmethod
    def on(cls, name: str, regions: int, borders: Ints) -> RiskModel:
        return cls(name, borders, minimum_degree(regions, borders))

    def field(self, data: Observations, kept: Bools | None = None) -> Field:
        return Field(
            self.name, *data.shape, self.borders if kept is None else self.borders[kept], self.order
        )

    def fit(
        self,
        data: Observations,
        kept: Bools | None = None,
        start: WarmStart | None = None,
        *,
        rough: bool = False,
    ) -> Fit:
        """A `rough` fit stays near the hyperparameters' mode, which is enough to predict.

        Only a fit with no `kept`, which has all the borders, knows the steps across them.
        """
        return _fit(self.field(data, kept), data, start, kept is None, rough)

    def fits_at_once(self, data: Observations) -> int:
        """How many fits this computer has the memory for."""
        field = self.field(data)
        factor = Cholesky.bytes_needed(
            Pattern.of(field.elimination, field.block, data.shape[1] + data.terms.shape[2])
        )
        check_memory(field, factor)
        return max(1, available_bytes() // bytes_for(field, factor))


def _fit(
    field: Field, data: Observations, start: WarmStart | None, with_steps: bool, rough: bool
) -> Fit:
    start = start or WarmStart(starting_point(field, data))
    with one_thread(), np.errstate(all="ignore"):
        approximation = Approximation(field, data.design.shape[1])
        try:
            mode = find_mode(
                approximation,
                data,
                start.point,
                start.sites or Sites.first(data),
                with_steps,
                rough,
            )
            points = (
                Points([mode.found], np.ones(1), mode.covariance, mode.converged)
                if rough
                else integration_points(approximation, data, mode)
            )
        except np.linalg.LinAlgError as error:
            raise InputError(
                "The model cannot be fitted, as its numbers leave the computer's range. Check the"
                " counts, expected counts and covariates for extreme values."
            ) from error
    return Fit(data, points, mode.found)
