"""A panel of counts as the model takes it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spatialcorr.base.feedback import quietly, warn
from spatialcorr.inputs.counts.panel import Panel
from spatialcorr.inputs.counts.regression import Counts, regress
from spatialcorr.model.observations import Observations
from spatialcorr.model.posterior import NORMAL_95, Posterior
from spatialcorr.settings.inputs import PSEUDO_COUNT


@dataclass(frozen=True, eq=False)
class Design:
    panel: Panel
    data: Observations
    scales: dict[str, float]  # by which each term in the model was divided

    @classmethod
    def of(cls, panel: Panel) -> Design:
        """Terms that the periods' levels and the earlier terms explain in full are left out."""
        known, period = panel.complete, np.nonzero(panel.complete)[1]
        columns, scales, basis = [], {}, np.empty((len(period), 0))
        for name, grid in panel.terms.items():
            values = grid[known]
            means = np.bincount(period, values) / np.bincount(period).clip(1)
            within = values - means[period]
            within -= basis @ (basis.T @ within)
            if np.linalg.norm(within) <= 1e-8 * np.linalg.norm(values):
                warn(
                    f"{name} adds nothing to the periods' own levels and the other covariates, so"
                    " it has no estimate."
                )
                continue
            basis = np.column_stack([basis, within / np.linalg.norm(within)])
            scales[name] = 1.0 if np.isin(values, (0, 1)).all() else float(values.std())
            columns.append(np.nan_to_num(grid - values.mean()) / scales[name])
        terms = np.stack(columns, axis=2) if columns else np.zeros((*known.shape, 0))
        grids = (
            np.where(known, grid, 0.0) for grid in (panel.lowest, panel.highest, panel.expected)
        )
        return cls(panel, Observations(next(grids), next(grids), next(grids), terms), scales)

    def counts_in(self, part: Observations, pseudo_count: float) -> Counts:
        """The regression on some of the cases, from which an optimum is learnt."""
        lowest, highest, expected = (
            np.where(self.panel.complete, grid, np.nan)
            for grid in (part.lowest, part.highest, part.expected)
        )
        pseudo_count = pseudo_count or PSEUDO_COUNT * bool((highest == 0).any())
        with quietly():
            return regress(
                replace(self.panel, lowest=lowest, highest=highest, exposure=expected), pseudo_count
            )

    def coefficients(self, posterior: Posterior) -> pd.DataFrame:
        """A row a term, in the covariate's own units."""
        first, scales = len(self.panel.periods), pd.Series(self.scales, dtype=float)
        estimate, sd = (
            posterior.coefficients[first:] / scales,
            posterior.coefficient_sds[first:] / scales,
        )
        with np.errstate(over="ignore"):
            columns = {
                "estimate": estimate,
                "sd": sd,
                "rate_ratio": np.exp(estimate),
                "lower": np.exp(estimate - NORMAL_95 * sd),
                "upper": np.exp(estimate + NORMAL_95 * sd),
            }
        return (
            pd.DataFrame(columns).reindex(list(self.panel.terms)).rename_axis("term").reset_index()
        )
