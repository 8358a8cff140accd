"""What a job found, as plain data. Every file, picture and sentence is made from this."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spatialcorr.assess.support import Stability
from spatialcorr.prepare.prepared import Prepared
from spatialcorr.pruning.dual import Dual
from spatialcorr.pruning.result import Pruning


@dataclass(frozen=True, eq=False)
class Validation:
    table: pd.DataFrame  # a row a candidate
    recommended: str
    splits: int


@dataclass(frozen=True, eq=False)
class Enumeration:
    candidates: list[Pruning]  # best first
    complete: bool


@dataclass(frozen=True, eq=False)
class Triangles:
    dual: Dual
    pruning: Pruning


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
