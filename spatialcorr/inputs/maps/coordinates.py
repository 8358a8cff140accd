"""What a map's coordinates measure, and maps that cross the antimeridian."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from spatialcorr.base.arrays import Floats

METRES_IN_A_DEGREE = 111_320.0


class Units(NamedTuple):
    degrees: bool
    metres: float  # in one unit
    assumed: str | None = None  # what to tell the user, where the file does not say or is wrong


def units_of(geometry: gpd.GeoSeries) -> Units:
    west, south, east, north = geometry.total_bounds
    fits = -360.1 <= west <= east <= 540.1 and -90.1 <= south <= north <= 90.1
    crs = geometry.crs
    if crs is None or not (crs.is_geographic or crs.is_projected):
        fits = fits and east <= 360.1
        unit = "degrees" if fits else "metres"
        said = f"The map has no coordinate system, so its units were assumed to be {unit}."
        return Units(fits, METRES_IN_A_DEGREE if fits else 1.0, said)
    if crs.is_projected:
        return Units(False, crs.axis_info[0].unit_conversion_factor)
    if fits:
        return Units(True, METRES_IN_A_DEGREE)
    said = "The map says that it is in degrees, but its numbers are too large: metres were assumed."
    return Units(False, 1.0, said)


def unwrapped(geometry: gpd.GeoSeries) -> gpd.GeoSeries:
    """A map that straddles longitude 180 in one piece, by adding 360 to its western longitudes."""
    west, _, east, _ = geometry.total_bounds
    if east - west <= 180 or geometry.crs is None or not units_of(geometry).degrees:
        return geometry
    rings = shapely.get_rings(shapely.get_parts(geometry.to_numpy()))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    spans = np.sort(np.column_stack([points[:-1, 0], points[1:, 0]])[ring[:-1] == ring[1:]])
    spans = spans[spans[:, 1] - spans[:, 0] < 180]  # a longer side takes the short way round
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(spans[:, 1])[:-1]
    gaps = spans[1:, 0] - reached
    if gaps.max(initial=0.0) <= 360 - (east - west):
        return geometry
    cut = reached[gaps.argmax()]

    def shift(points: Floats) -> Floats:
        return points + np.outer(points[:, 0] <= cut, [360.0, 0.0])

    shapes = shapely.transform(geometry.to_numpy(), shift)
    for at in np.flatnonzero(~shapely.is_valid(shapes) & geometry.is_valid.to_numpy()):
        shapes[at] = shapely.union_all(shapely.make_valid(shapely.get_parts(shapes[at])))
    return gpd.GeoSeries(shapes, geometry.index, geometry.crs)


def rewrapped(lines: gpd.GeoSeries) -> gpd.GeoSeries:
    """Lines with longitudes from -180 to 180 again, cut where they cross the antimeridian."""
    shapes = lines.to_numpy(copy=True)
    for at in np.flatnonzero(shapely.bounds(shapes)[:, 2] > 180):
        near, far = (shapely.clip_by_rect(shapes[at], x, -91, x + 360, 91) for x in (-180, 180))
        far = shapely.transform(far, lambda points: points - [360.0, 0.0])
        shapes[at] = shapely.multilinestrings(shapely.get_parts([near, far]))
    return gpd.GeoSeries(shapes, lines.index, lines.crs)


def cut_at_180(lines: gpd.GeoSeries) -> gpd.GeoSeries:
    """Lines in degrees, cut wherever a side jumps from one end of the longitudes to the other."""
    shapes = lines.to_numpy(copy=True)
    bounds = shapely.bounds(shapes)
    for at in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        parts = [shapely.get_coordinates(part) for part in shapely.get_parts(shapes[at])]
        for points in parts:
            points[:, 0] = np.unwrap(points[:, 0], period=360)
            points[:, 0] += 360 * (points[:, 0].min() < -180)
        shapes[at] = shapely.MultiLineString(parts)
    return rewrapped(gpd.GeoSeries(shapes, lines.index, lines.crs))
