"""The content of summary.json."""

from __future__ import annotations

import importlib.metadata
import platform
from collections.abc import Iterator
from typing import Any

from spatialcorr.assess.thinning import HELD_OUT
from spatialcorr.base.version import __version__
from spatialcorr.export.text import json_ready
from spatialcorr.jobs.findings import Findings, Risks, Validation
from spatialcorr.outputs.tables import outcome
from spatialcorr.outputs.words import choice_of_borders

FORMAT_VERSION = 1
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "shapely", "geopandas", "libpysal", "statsmodels")


def summarise(found: Findings) -> dict[str, Any]:
    borders, data = found.prepared.borders, found.prepared.data
    repair = {
        name: getattr(borders, name) for name in ("snap", "invalid", "gained", "lost", "gaps")
    }
    versions = {name: importlib.metadata.version(name) for name in LIBRARIES}
    summary = {
        "format_version": FORMAT_VERSION,
        **outcome(found.pruning, found.prepared.values),
        **dict(_sections(found)),
        "periods": [period for period in data.periods if period],
        "left_out": found.prepared.left_out,
        "repair": repair if borders.snap else None,
        "warnings": found.warnings,
        "options": found.options,
        "checksums": {path.name: digest for path, digest in found.checksums.items()},
        "versions": {"spatialcorr": __version__, "python": platform.python_version(), **versions},
    }
    return dict(json_ready(summary))


def _sections(found: Findings) -> Iterator[tuple[str, Any]]:
    """The entries that only some jobs have."""
    if (listing := found.enumeration) is not None:
        yield "enumeration", {"candidates": len(listing.candidates), "complete": listing.complete}
    if found.validation is not None:
        yield "recommended", found.validation.recommended
        yield "validation", _validation(found.validation)
    if found.risks is not None:
        yield "model", _model(found.risks, choice_of_borders(found))
    if (stability := found.stability) is not None:
        figures = {
            "replicates": stability.replicates,
            "dispersion": stability.dispersion,
            "min_support": stability.min_support,
            "fdr": stability.fdr,
            "well_supported": len(stability.supported.removed),
            "real_steps": stability.borders.real_step.sum(),
        }
        yield "stability", figures
    if found.triangles is not None:
        yield "triangles", outcome(found.triangles.pruning, found.triangles.dual.values)


def _validation(validation: Validation) -> dict[str, Any]:
    together = validation.together and dict(
        zip(("gain", "standard_error"), validation.together, strict=True)
    )
    return {
        "splits": validation.splits,
        "held_out": HELD_OUT,
        "model": validation.model,
        "periods_together": together,
    }


def _model(risks: Risks, reason: str) -> dict[str, Any]:
    posterior = risks.posterior
    return {
        "name": risks.model,
        "hyperparameters": {
            name: each.estimate for name, each in posterior.hyperparameters.items()
        },
        "hyperparameter_intervals": {
            name: [each.lower, each.upper] for name, each in posterior.hyperparameters.items()
        },
        "waic": posterior.waic,
        "effective_parameters": posterior.effective_parameters,
        "converged": risks.converged,
        "borders": risks.borders,
        "reason": reason,
        "averaged_over": risks.averaged_over,
        "large_steps": risks.large_step.sum(),
        "fdr": risks.fdr,
        "suppressed": (risks.panel.suppressed & risks.panel.complete).sum(),
        "missing": (~risks.panel.complete).sum(),
    }
