"""A map and its data, ready for a job."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from spatialcorr.base.feedback import quietly
from spatialcorr.graphs.contiguity import Borders
from spatialcorr.graphs.islands import settle_islands
from spatialcorr.inputs.names import as_text, find_column
from spatialcorr.inputs.regions import merged
from spatialcorr.prepare.data import Data, read_data, read_values
from spatialcorr.prepare.regions import borders_among, read_map
from spatialcorr.settings.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Prepared:
    inputs: Inputs
    borders: Borders
    data: Data
    labels: pd.Series | None
    left_out: list[str]


def prepare(inputs: Inputs) -> Prepared:
    inputs.check_values()
    rows = read_map(inputs)
    table, id = read_data(inputs, rows)
    ids = rows.index.unique()
    data = read_values(inputs, table, id, ids)
    labels = None
    if inputs.label is not None:
        labels = rows.iloc[:, find_column(rows.columns, inputs.label, "The map")].map(as_text)
    geometry = merged(rows[[rows.geometry.name]]).geometry
    borders = settle_islands(borders_among(inputs, geometry, data.ids), inputs.islands)
    used = borders.adjacency.ids
    if len(used) < len(data.ids) and len(used):  # the dropped islands leave the regression too
        with quietly():
            data = read_values(inputs, table, id, used)
    labels = None if labels is None else labels[~labels.index.duplicated()][used]
    return Prepared(inputs, borders, data, labels, ids[~ids.isin(used)].tolist())
