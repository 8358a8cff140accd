"""Real counts over time, and generated ones, as the model's benchmarks take them."""

from pathlib import Path

import numpy as np
import pandas as pd

from spatialcorr.assess.design import Design
from spatialcorr.assess.smoothing import Plan
from spatialcorr.graphs.adjacency import Adjacency
from spatialcorr.inputs.counts.panel import Panel
from spatialcorr.model.fit import RiskModel
from spatialcorr.prepare.prepared import prepare
from spatialcorr.pruning.pruner import Pruner
from spatialcorr.settings.inputs import Inputs

COUNTS = {"observed": "observed", "expected": "expected"}
AMONG_MAPS = {
    "glasgow": ("glasgow.gpkg", "IZ", "pollutionhealthdata.csv"),
    "ohio_lung": ("fe_2007_39_county.shp", "CNTYIDFP", "long.csv"),
}
NAMES = [*AMONG_MAPS, "glasgow_sales", "up_dowry", "spain_breast", "flu_bybw", "us_lyme"]


def real(maps: Path, name: str, last: int | None = None) -> tuple[Adjacency, Panel]:
    """Glasgow and Ohio are among the maps, and the others in the folder `panels` beside them."""
    if name in AMONG_MAPS:
        boundaries, id, table = AMONG_MAPS[name]
        inputs = Inputs(
            maps / name / boundaries, id, data=maps / name / table, period="year", **COUNTS
        )
    else:
        folder = maps.parent / "panels" / name
        inputs = Inputs(
            folder / "map.gpkg",
            "id",
            data=folder / "counts.csv",
            period="period",
            weights=folder / "edges.csv",
            **COUNTS,
        )
    prepared = prepare(inputs, for_model=True)
    panel = prepared.data.panel
    periods = np.arange(len(panel.periods))[-(last or 0) :]
    return prepared.borders.adjacency, panel.part(np.arange(len(panel.ids)), periods)


def panel_of(observed: np.ndarray, expected: np.ndarray) -> Panel:
    counts, periods = observed.astype(float), tuple(map(str, range(observed.shape[1])))
    return Panel(
        pd.RangeIndex(len(counts)), periods, counts, counts, counts < 0, expected, None, [], True
    )


def plan_of(adjacency: Adjacency, panel: Panel, borders: str, seed: int = 0) -> Plan:
    model = RiskModel.on("ar1" if panel.periods[1:] else "leroux", len(panel.ids), adjacency.pairs)
    return Plan(Pruner.checked(adjacency), Design.of(panel), model, borders, seed=seed)
