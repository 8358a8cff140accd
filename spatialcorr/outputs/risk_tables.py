"""Smoothed risks as the output files hold them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.jobs.findings import Risks
from spatialcorr.outputs.tables import cell_table

PEOPLE = 100_000


def risk_table(risks: Risks, labels: pd.Series | None) -> pd.DataFrame:
    """A row a region and period. `data` says what its estimate rests on."""
    panel = risks.panel
    table = cell_table(panel).assign(
        **{name: grid.ravel() for name, grid in risks.posterior.cells.items()}
    )
    if panel.population is not None:
        overall = panel.expected[panel.complete].sum() / panel.population[panel.complete].sum()
        table["rate_per_100000"] = table.risk * overall * PEOPLE
    table["data"] = np.where(
        panel.complete, np.where(panel.suppressed, "suppressed", "observed"), "missing"
    ).ravel()
    return (
        table
        if labels is None
        else table.assign(label=labels.to_numpy().repeat(len(panel.periods)))
    )


def mean_log_risk(risks: Risks) -> Floats:
    """Each region's, over the periods."""
    return np.asarray(np.log(risks.posterior.cells["risk"]).mean(axis=1))


def step_columns(risks: Risks, pairs: Ints) -> dict[str, Any]:
    return {
        "risk_ratio": np.exp(mean_log_risk(risks)[pairs] @ [1, -1]),
        "step_probability": risks.step_probability,
        "large_step": risks.large_step,
    }
