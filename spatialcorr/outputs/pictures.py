"""Drawing a study's plots: for the whole map or a part, and for one period or several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialcorr.assess.support import Stability
from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import first_few
from spatialcorr.inputs.layouts.source import key_of
from spatialcorr.inputs.names import as_text
from spatialcorr.jobs.findings import Risks, Triangles
from spatialcorr.outputs.focus import focused
from spatialcorr.outputs.risk_tables import mean_log_risk
from spatialcorr.outputs.view import View
from spatialcorr.plot import charts, maps
from spatialcorr.plot import risks as risk_maps
from spatialcorr.plot.layers import offscreen
from spatialcorr.plot.scale import Scale
from spatialcorr.plot.scene import Scene

MOST_PANELS = 8  # periods that each get a panel; of more, some are shown at even steps
SOME_PANELS = 6
PAGE = (7.5, 9.5)  # inches


@dataclass(frozen=True, eq=False)
class Shown:
    """What of a study a plot shows."""

    view: View
    regions: Bools
    scene: Scene
    period: int = -1
    with_scale: bool = True

    @classmethod
    def of(cls, view: View, focus: Sequence[Any] = (), period: Any = None) -> Shown:
        regions = focused(view.findings.prepared, focus)
        shown = cls(view, regions, view.scene.among(regions))
        if period is None:
            return shown
        periods = [key_of(each) for each in shown.periods]
        if key_of(as_text(period)) not in periods:
            raise InputError(
                f"There is no risk map for the period {period}. Choose from:"
                f" {first_few(filter(None, shown.periods), 30) or 'none'}."
            )
        return replace(shown, period=periods.index(key_of(as_text(period))))

    @property
    def periods(self) -> tuple[str, ...]:
        risks = self.view.findings.risks
        return () if risks is None else risks.panel.periods


def value_scale(shown: Shown) -> Scale:
    inputs, values = shown.view.findings.prepared.inputs, shown.scene.regions.value.to_numpy()
    if inputs.value:
        return Scale.of_values(values, inputs.value)
    # Without covariates the fitted counts are the expected ones, rescaled to the same total.
    return Scale.of_ratios(
        values,
        (
            "Observed over fitted cases"
            if inputs.covariates
            else "Unsmoothed risk, relative to the whole map"
        ),
    )


def risk_scale(shown: Shown, risks: Risks) -> Scale:
    """One scale for all the periods."""
    return Scale.of_ratios(np.log(risks.posterior.cells["risk"][shown.regions]), "Relative risk")


def exceedance_scale(risks: Risks) -> Scale:
    return Scale.of_probabilities(f"Probability that relative risk is above {risks.threshold:g}")


def removed(shown: Shown, _: Any, ax: Axes | None) -> Axes:
    return maps.removed_borders(shown.scene, value_scale(shown), ax)


def supported(shown: Shown, stability: Stability, ax: Axes | None) -> Axes:
    return maps.removed_borders(shown.scene, value_scale(shown), ax, stability.min_support)


def triangles(shown: Shown, found: Triangles, ax: Axes | None) -> Axes:
    return maps.mesh(shown.scene.regions.geometry, found.dual, found.pruning.kept, ax)


def risk(shown: Shown, risks: Risks, ax: Axes | None) -> Axes:
    return _period_map(
        shown, risks, np.log(risks.posterior.cells["risk"]), risk_scale(shown, risks), ax
    )


def exceedance(shown: Shown, risks: Risks, ax: Axes | None) -> Axes:
    return _period_map(
        shown, risks, risks.posterior.cells["exceedance"], exceedance_scale(risks), ax
    )


def _period_map(shown: Shown, risks: Risks, grid: Floats, scale: Scale, ax: Axes | None) -> Axes:
    cells = shown.regions, shown.period
    values, missing = grid[cells], ~risks.panel.complete[cells]
    return risk_maps.choropleth(
        shown.scene, values, missing, scale, ax, shown.periods[shown.period], shown.with_scale
    )


def steps(shown: Shown, risks: Risks, ax: Axes | None) -> Axes:
    scale = risk_scale(shown, risks)
    if shown.periods[1:]:
        scale = replace(scale, label=f"Relative risk, mean of {len(shown.periods)} periods")
    return risk_maps.step_map(
        shown.scene, mean_log_risk(risks)[shown.regions], scale, risks.min_step, ax
    )


def period_panels(shown: Shown) -> tuple[Figure, list[tuple[Shown, Axes]]]:
    """A figure with a panel for each period that is shown, as large as a page allows."""
    count, proportions = len(shown.periods), maps.proportions_of(shown.scene)
    periods = (
        np.arange(count)
        if count <= MOST_PANELS
        else np.linspace(0, count - 1, SOME_PANELS).round().astype(int)
    )

    def width(columns: int) -> float:
        return min(PAGE[0] / columns, (PAGE[1] / -(-len(periods) // columns) - 0.3) / proportions)

    columns = max(range(1, len(periods) + 1), key=lambda each: (round(width(each), 1), each))
    rows = -(-len(periods) // columns)
    figure = offscreen(
        (max(width(columns) * columns, 3.5), rows * (width(columns) * proportions + 0.3) + 0.7)
    )
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(len(periods))]
    scale_at = (rows - 1) * columns
    return figure, [
        (replace(shown, period=int(period), with_scale=at == scale_at), ax)
        for at, (period, ax) in enumerate(zip(periods, axes, strict=True))
    ]


def side_by_side(shown: Shown, panels: int, chart: bool) -> tuple[Figure, list[tuple[Shown, Axes]]]:
    size = charts.SIZE if chart else maps.size_of(shown.scene, panels)
    figure, stacked = offscreen(size), size[0] == maps.size_of(shown.scene)[0]
    grid = figure.subplots(*((panels, 1) if stacked else (1, panels)), squeeze=False)
    return figure, [(shown, ax) for ax in grid.flat]
