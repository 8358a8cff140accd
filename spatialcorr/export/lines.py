"""Borders as lines, for a GIS."""

from __future__ import annotations

import json
import warnings
from pathlib import Path

import geopandas as gpd
import pyogrio
import shapely

from spatialcorr.export.text import json_ready, write_lines
from spatialcorr.inputs.coordinates import rewrapped, units_of


def write_geojson(borders: gpd.GeoDataFrame, path: Path) -> None:
    """In longitude and latitude, as GeoJSON requires, unless the map's own system is unknown."""
    lines = borders.geometry
    if len(lines) and not units_of(lines).assumed:
        lines = rewrapped(lines) if lines.crs.is_geographic else lines
        lines = lines.to_crs(4326)
    rows = borders.drop(columns=borders.geometry.name).to_dict("records")
    features = (
        f'{{"type":"Feature","properties":{json.dumps(json_ready(row))},"geometry":{line}}}'
        for row, line in zip(rows, shapely.to_geojson(lines.to_numpy()), strict=True)
    )
    write_lines(path, ['{"type":"FeatureCollection","features":[', ",\n".join(features), "]}"])


def write_geopackage(layer: gpd.GeoDataFrame, path: Path) -> None:
    """In the map's own coordinate system."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            pyogrio.write_dataframe(
                layer, path.absolute(), layer=path.stem, promote_to_multi=True, VERSION="1.3"
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(str(error)) from error
