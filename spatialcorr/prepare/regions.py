"""The map that the settings name: its rows, and the borders between its regions."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd

from spatialcorr.base.feedback import InputError, progress, quietly, warn
from spatialcorr.base.wording import option
from spatialcorr.graphs.contiguity import Borders, find_borders
from spatialcorr.inputs.boundaries import read_features
from spatialcorr.inputs.names import as_text
from spatialcorr.inputs.pairs import read_pairs
from spatialcorr.inputs.regions import indexed
from spatialcorr.settings.inputs import Inputs


def map_name(inputs: Inputs) -> str:
    """What messages call the map."""
    return (
        "the map" if isinstance(inputs.boundaries, pd.DataFrame) else Path(inputs.boundaries).name
    )


def read_map(inputs: Inputs) -> gpd.GeoDataFrame:
    """The boundary file's rows, indexed by id."""
    progress("Reading the map")
    if isinstance(inputs.boundaries, gpd.GeoDataFrame):
        rows, id = inputs.boundaries, inputs.id
        if id is None:
            id = str(rows.index.name or "id")
            rows = rows.rename_axis(id).drop(columns=id, errors="ignore")
        return indexed(rows, id, "the map")
    if isinstance(inputs.boundaries, pd.DataFrame):
        raise InputError("That table has no shapes. Give the map first, and the table as data=.")
    rows = read_features(inputs.boundaries, inputs.layer, inputs.encoding)
    if inputs.data is not None and inputs.id is None:
        codes = rows.select_dtypes(exclude=["float", "geometry"])
        unique = [str(name) for name, column in codes.items() if column.map(as_text).is_unique]
        raise InputError(
            f"A table is joined to the map by id. Name the map's column with {option('id')}, such"
            f" as {' or '.join(unique[:4]) or 'its column of codes'}."
        )
    return indexed(rows, inputs.id, map_name(inputs))


def borders_among(inputs: Inputs, geometry: gpd.GeoSeries, used: pd.Index) -> Borders:
    """The borders among the regions that are `used`."""
    chosen = geometry.index.isin(used)
    if inputs.weights is None:
        return find_borders(geometry[chosen], inputs.contiguity, inputs.snap, inputs.repair)
    if inputs.contiguity != "rook":
        warn(f"{option('contiguity')} has no effect, as {option('weights')} gives the neighbours.")
    pairs = read_pairs(inputs.weights, geometry.index, starting_graph=True)
    with quietly():  # the repair serves only to draw the borders
        borders = find_borders(geometry, inputs.contiguity, inputs.snap, inputs.repair)
    return replace(borders, gained=[], lost=[]).with_pairs(pairs).among(chosen)
