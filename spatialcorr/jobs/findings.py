"""What a job found, as plain data. Every file, picture and sentence is made from this."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spatialcorr.assess.support import Stability
from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.inputs.counts.panel import Panel
from spatialcorr.model.posterior import Posterior
from spatialcorr.prepare.prepared import Prepared
from spatialcorr.pruning.dual import Dual
from spatialcorr.pruning.result import Pruning


@dataclass(frozen=True, eq=False)
class Validation:
    table: pd.DataFrame  # a row a candidate
    recommended: str
    splits: int
    model: str
    together: tuple[float, float] | None = None  # a space-time model's gain, and its error


@dataclass(frozen=True, eq=False)
class Enumeration:
    candidates: list[Pruning]  # best first
    complete: bool


@dataclass(frozen=True, eq=False)
class Triangles:
    dual: Dual
    pruning: Pruning


@dataclass(frozen=True, eq=False, kw_only=True)
class Risks:
    model: str
    panel: Panel
    posterior: Posterior
    coefficients: pd.DataFrame
    step_probability: Floats  # for each border, with all borders kept
    large_step: Bools
    threshold: float
    min_step: float
    fdr: float
    borders: str  # those that were used: all, optimum or steps
    obstacle: str | None  # why they could not be chosen on held-out cases
    averaged_over: int  # matrices
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    prepared: Prepared
    options: dict[str, Any]  # as summary.json records them
    checksums: dict[Path, str]
    warnings: list[str]
    pruning: Pruning  # the W to use
    triangles: Triangles | None = None
    stability: Stability | None = None
    validation: Validation | None = None
    budget_curve: pd.DataFrame | None = None
    by_period: dict[str, Pruning] | None = None
    enumeration: Enumeration | None = None
    risks: Risks | None = None
