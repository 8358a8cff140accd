"""Counts as a model takes them, with the design of their levels and covariates."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from spatialcorr.base.arrays import Floats
from spatialcorr.model.likelihood import Cells

# The priors of the coefficients. They matter only where the data say next to nothing.
LEVEL_SD = 300.0
LEVEL_STEP_SD = 3.0  # from one period to the next
LEAST_STEP_SD = 0.1  # the same beside a period with no data, where it is taken from the other steps
COEFFICIENT_SD = 10.0  # for a category, or for a standard deviation of a number


@dataclass(frozen=True, eq=False)
class Observations:
    """Each grid has a row a region and a column a period. A cell with no data expects no cases."""

    lowest: Floats  # the least and the most that the count can be
    highest: Floats
    expected: Floats
    terms: Floats  # the covariates along a third axis, centred and scaled; 0 where unknown

    @property
    def shape(self) -> tuple[int, int]:
        return self.expected.shape[0], self.expected.shape[1]

    @cached_property
    def middle(self) -> Floats:
        return (self.lowest + self.highest) / 2

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.lowest.flatten(), self.highest.flatten(), self.expected.flatten())

    @cached_property
    def design(self) -> Floats:
        """A row a cell, with a column for each period's level and then for each term."""
        regions, periods = self.shape
        levels = np.tile(np.eye(periods), (regions, 1))
        return np.hstack([levels, self.terms.reshape(regions * periods, -1)])

    @cached_property
    def coefficient_precision(self) -> Floats:
        """A period with no data takes its level from those beside it."""
        periods, exposure = self.shape[1], self.expected.sum(axis=0)
        known = exposure > 0
        crude = np.diff(np.log((self.middle.sum(axis=0)[known] + 0.5) / exposure[known]))
        usual = max(LEAST_STEP_SD, math.sqrt(np.mean(crude**2))) if len(crude) else 1.0
        steps = (
            np.diff(np.eye(periods), axis=0)
            / np.where(known[:-1] & known[1:], LEVEL_STEP_SD, usual)[:, None]
        )
        precision = np.diag([LEVEL_SD**-2] * periods + [COEFFICIENT_SD**-2] * self.terms.shape[2])
        precision[:periods, :periods] += steps.T @ steps
        return precision

    @property
    def counts(self) -> tuple[Floats, Floats, Floats]:
        return self.lowest, self.highest, self.expected

    def in_periods(self, periods: Iterable[int]) -> Observations:
        """A copy of some periods."""
        chosen = list(periods)
        return Observations(*(getattr(self, each.name)[:, chosen] for each in fields(self)))
