"""The data that the settings name, joined to the regions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Floats
from spatialcorr.inputs.counts import Counts, covariate_column, log_ratios, period_means, regress
from spatialcorr.inputs.join import join
from spatialcorr.inputs.names import as_text, find_column
from spatialcorr.inputs.tables import Table, read_table
from spatialcorr.prepare.regions import map_name
from spatialcorr.settings.inputs import Inputs, exposure_column

DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}


def columns_of(inputs: Inputs) -> list[str]:
    """The columns of data that are used."""
    named = (
        inputs.value,
        inputs.standard_error,
        inputs.observed,
        inputs.expected,
        inputs.population,
        inputs.period,
    )
    return [*filter(None, named), *map(covariate_column, inputs.covariates)]


def read_data(inputs: Inputs, rows: gpd.GeoDataFrame) -> tuple[Table, str]:
    """The table of data, and its column of ids."""
    mark, id = DECIMAL_MARKS[inputs.decimal], inputs.data_id or str(rows.index.name)
    if isinstance(inputs.data, pd.DataFrame):
        return Table.of(inputs.data, "the table", mark), id
    if inputs.data is not None:
        return read_table(
            inputs.data,
            [id, *columns_of(inputs)],
            sheet=inputs.sheet,
            encoding=inputs.encoding,
            decimal=mark,
        ), id
    source = map_name(inputs)
    attributes = pd.DataFrame(rows.drop(columns=rows.geometry.name))
    used = dict.fromkeys(
        find_column(attributes.columns, name, source) for name in columns_of(inputs)
    )
    id = f"{id} (id)" if id in attributes else id
    # A region's several rows count once if they agree, and are an error if they do not.
    table = Table.of(attributes.iloc[:, list(used)].rename_axis(id), source, mark)
    return replace(table.rows(~table.cells.map(as_text).duplicated()), default_mark="."), id


@dataclass(frozen=True, eq=False)
class Data:
    """Values for each region (row) and period (column), with the counts or errors behind them."""

    ids: pd.Index
    periods: tuple[str, ...]
    grid: Floats
    counts: Counts | None = None
    standard_errors: Floats | None = None

    @property
    def values(self) -> Floats:
        return period_means(self.grid)


def read_values(inputs: Inputs, table: Table, id: str, ids: pd.Index) -> Data:
    for name in columns_of(inputs):
        table.column(name)
    joined = join(table, id, ids, inputs.period, inputs.periods, inputs.missing)
    if inputs.observed is not None:
        exposure = exposure_column(inputs.expected, inputs.population)
        counts = regress(
            joined,
            inputs.observed,
            exposure,
            inputs.covariates,
            inputs.pseudo_count,
            inputs.missing,
        )
        return Data(counts.ids, counts.periods, log_ratios(counts, counts.observed), counts)
    names = filter(None, (inputs.value, inputs.standard_error))
    columns = np.array([joined.numbers(name, inputs.missing) for name in names])
    if inputs.standard_error:
        joined.refuse(columns[1] < 0, inputs.standard_error, "is negative", "Correct these cells.")
    complete = ~np.isnan(columns).any(axis=0)
    joined = joined.keeping(complete)
    grid, *errors = (joined.spread(column[complete]) for column in columns)
    if not errors:
        return Data(joined.ids, joined.periods, grid)
    pooled = np.sqrt(np.nansum(errors[0] ** 2, axis=1)) / np.sum(~np.isnan(grid), axis=1)
    return Data(joined.ids, joined.periods, grid, None, pooled)
