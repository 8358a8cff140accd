"""Borders for a GIS have true coordinates, or say that they do not."""

import geopandas as gpd
import pytest
from shapely import box

import spatialcorr as sc
from tests.samples import COUNTS, strict_json

QUICK = {"map_formats": "none", "report": False}


def test_a_projected_border_is_cut_at_longitude_180(tmp_path):
    strips = [box(3_300_000, y, 3_400_000, y + 10_000) for y in range(0, 40_000, 10_000)]
    regions = gpd.GeoDataFrame({"x": [0, 1, 10, 11]}, geometry=strips, crs=3832)
    line = gpd.read_file(
        sc.prune(regions, value="x").save(tmp_path / "out", **QUICK) / "removed.geojson"
    ).geometry.item()
    assert (len(line.geoms), line.bounds[0], line.bounds[2]) == (2, -180, 180)
    assert line.length == pytest.approx(100 / 111.32, rel=1e-3)


def test_coordinates_outside_their_system_are_never_null(zones, tmp_path):
    far = zones.set_geometry(zones.translate(1e9, 1e9)).set_crs(32633, allow_override=True)
    out = sc.prune(far, **COUNTS).save(tmp_path / "out", **QUICK)
    assert "null" not in (out / "removed.geojson").read_text()
    assert "outside the coordinate system" in " ".join(
        strict_json(out / "summary.json")["warnings"]
    )


def test_metres_are_not_labelled_as_degrees(zones, tmp_path):
    out = sc.prune(zones.set_crs(4326, allow_override=True), **COUNTS).save(
        tmp_path / "out", **QUICK
    )
    assert gpd.read_file(out / "borders.gpkg").crs is None
