"""Borders hidden by slivers, gaps, overlaps and T-junctions, found by cleaning those places."""

from __future__ import annotations

import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import first_few, option
from spatialcorr.graphs.segments import Segments, pair_keys
from spatialcorr.inputs.coordinates import units_of
from spatialcorr.inputs.regions import Shapes

DEFAULT_SNAP = 0.01  # metres, as in spdep


def snapping_distance(geometry: gpd.GeoSeries, snap: float | None) -> tuple[float, str]:
    """The distance in the map's own units, and in words.

    `snap` is in metres, or in the map's own units where it has no coordinate system.
    """
    units = units_of(geometry)
    if units.assumed:
        warn(units.assumed)
    if snap is not None and not 0 <= snap < math.inf:
        raise InputError(f"The snapping distance must be zero or more, not {snap}.")
    typical = math.sqrt(np.median(shapely.area(geometry.to_numpy())))
    if snap is None:
        distance = min(DEFAULT_SNAP / units.metres, typical / 1000)
    else:
        distance = snap if geometry.crs is None else snap / units.metres
        if distance > typical / 2:
            raise InputError(
                f"A snapping distance of {snap:g} would swallow whole regions, which are about "
                f"{typical * snap / distance:.3g} across. Choose a much smaller {option('snap')}."
            )
    words = (
        f"{distance:.3g} map units" if geometry.crs is None else f"{distance * units.metres:.3g} m"
    )
    return distance, words


@dataclass(frozen=True, eq=False)
class Cleaned:
    """The regions at `rows` with matching sides, and the contacts of any that cleaning emptied."""

    rows: Ints
    shapes: Shapes
    swallowed: Ints


def clean(geometry: gpd.GeoSeries, segments: Segments, snap: float, corners: bool) -> Cleaned:
    """Clean the regions whose unshared sides come near another region.

    An overlap goes to the smaller region, so an enclave that is drawn without a hole survives.
    """
    shapes, loose = geometry.to_numpy(), segments.loose()
    ends = segments.ends[loose]
    if not corners:  # where a coast passes from one region to the next, they are near by right
        along = ends[:, 1] - ends[:, 0]
        trim = np.minimum(3 * snap / np.hypot(*along.T) + 1e-9, 0.499)[:, None] * along
        ends = ends + np.stack([trim, -trim], axis=1)
    side, region = _near(shapely.linestrings(ends), segments.owner[loose], shapes, snap)
    rows = np.union1d(segments.owner[loose[side]], region)
    if not len(rows):
        return Cleaned(rows, shapes[rows], np.empty((0, 2), np.int64))
    try:
        cleaned = shapely.coverage_clean(
            shapes[rows], gap_width=snap, snapping_distance=snap, merge_strategy="min_area"
        )
    except shapely.errors.GEOSException as error:
        raise InputError(
            f"The map could not be repaired ({error}). Try another {option('snap')}, or"
            f" {option('repair', False)}."
        ) from error
    emptied = shapely.is_empty(cleaned) | shapely.is_missing(cleaned)
    lost, met = _near(shapes[rows[emptied]], rows[emptied], shapes, snap)
    if emptied.any():
        warn(
            "These regions are narrower than the snapping distance or are covered by others, so "
            f"they border all that they touch: {first_few(geometry.index[rows[emptied]])}."
        )
    return Cleaned(rows[~emptied], cleaned[~emptied], np.column_stack([rows[emptied][lost], met]))


def _near(things: Shapes, owners: Ints, shapes: Shapes, snap: float) -> tuple[Ints, Ints]:
    """Each thing and region, other than its owner, that lie within `snap` of each other."""
    boxes = shapely.box(
        *(shapely.bounds(things).reshape(-1, 4) + snap * np.array([-1, -1, 1, 1])).T
    )
    thing, region = shapely.STRtree(shapes).query(boxes)
    other = owners[thing] != region
    thing, region = thing[other], region[other]
    nearby = shapes[np.unique(region)]
    shapely.prepare(nearby)
    close = shapely.dwithin(shapes[region], things[thing], snap)
    shapely.destroy_prepared(nearby)
    return thing[close], region[close]


def lengths(pairs: Ints, shared: tuple[Ints, Floats]) -> Floats:
    """How much side each pair shares."""
    sizes = pd.Series(np.hypot(*(shared[1][:, 1] - shared[1][:, 0]).T))
    return np.asarray(
        sizes.groupby(pair_keys(shared[0])).sum().reindex(pair_keys(pairs), fill_value=0)
    )


def only_corners(pairs: Ints, length: Floats, shapes: Shapes, snap: float) -> Bools:
    """Which new contacts are no longer than the gap or small overlap that made them."""
    a, b = shapes[pairs[:, 0]], shapes[pairs[:, 1]]
    smaller = np.minimum(shapely.area(a), shapely.area(b))
    short = length < np.sqrt(smaller) / 2
    overlap = np.zeros(len(pairs))
    overlap[short] = shapely.area(shapely.intersection(a[short], b[short]))
    return np.asarray(length <= 2 * snap + 2.2 * np.sqrt(overlap))
