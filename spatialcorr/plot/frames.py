"""Framing a map: its aspect, and insets for parts that lie far from the rest."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import shapely

from spatialcorr.base.arrays import Floats
from spatialcorr.base.wording import first_few
from spatialcorr.inputs.maps.coordinates import units_of
from spatialcorr.plot.fonts import drawable, style_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_INSETS = 6
INSET_STRIP = 0.22  # the height under the main frame that insets take, as a share of its own
Painter = Callable[["Axes", float], None]  # draws on axes, given the points in one unit of x


def aspect_of(geometry: gpd.GeoSeries, frame: Floats) -> float:
    """How much longer a unit of y is than a unit of x."""
    if geometry.crs is None or not units_of(geometry).degrees:
        return 1.0
    return 1 / max(math.cos(math.radians(frame[1::2].mean())), 0.1)


def frames_of(geometry: gpd.GeoSeries) -> list[Floats]:
    """The bounds of the main body of a map, and then of each far group of regions."""
    parts, region = shapely.get_parts(geometry.to_numpy(), return_index=True)
    areas, bounds = shapely.area(parts), shapely.bounds(parts)
    order = np.lexsort([areas, region])
    chief = np.zeros(len(parts), bool)  # each region's largest part
    chief[order[np.diff(region[order], append=-1) != 0]] = True
    cell = math.sqrt(areas.sum()) / 4 or 1.0
    cells, place = np.unique(np.floor(bounds / cell), axis=0, return_inverse=True)
    boxes = shapely.box(*(cells + np.array([-0.5, -0.5, 1.5, 1.5])).T)
    blobs = shapely.get_parts(shapely.union_all(boxes))
    box, blob = shapely.STRtree(blobs).query(shapely.centroid(boxes), "within")
    group = blob[np.argsort(box)][place.ravel()]
    counts = np.bincount(group, chief)
    groups = [(_span(bounds[group == at]), counts[at]) for at in np.argsort(-counts, kind="stable")]
    main, far = groups[0][0], []
    room = 1.25 * _diagonal(main)
    for frame, regions in sorted(groups[1:], key=lambda pair: _diagonal(_span([main, pair[0]]))):
        if _diagonal(_span([main, frame])) <= room:
            main = _span([main, frame])
        elif regions:
            far.append(frame)
    return (
        [main, *sorted(far, key=lambda frame: frame[0])]
        if len(far) <= MOST_INSETS
        else [_span(bounds)]
    )


def _span(bounds: Floats | list[Floats]) -> Floats:
    return np.concatenate([np.min(bounds, axis=0)[:2], np.max(bounds, axis=0)[2:]])


def _diagonal(frame: Floats) -> float:
    return math.dist(frame[:2], frame[2:])


def proportions(geometry: gpd.GeoSeries, frames: list[Floats]) -> float:
    """The picture's height over its width."""
    west, south, east, north = frames[0]
    strip = 1 + INSET_STRIP * (len(frames) > 1)
    return float((north - south) * aspect_of(geometry, frames[0]) * strip / (east - west))


def paint(ax: Axes, geometry: gpd.GeoSeries, frames: list[Floats], painter: Painter) -> None:
    """Paint the main frame on `ax`, in the map's own coordinates, and the others in insets."""
    west, south, east, north = frames[0]
    strip = INSET_STRIP * (len(frames) > 1)
    ax.set_axis_off()
    _show(
        ax, geometry, np.array([west, south - strip * (north - south), east, north]), 0.01, painter
    )
    width = min(0.3, 1 / len(frames))
    for at, frame in enumerate(frames[1:]):
        inset = ax.inset_axes((at * width + 0.01, 0.01, width - 0.02, 0.8 * strip / (1 + strip)))
        inset.set(xticks=[], yticks=[], anchor="SW")
        inset.spines[:].set(color="0.6", linewidth=0.5)
        inside = geometry.cx[frame[0] : frame[2], frame[1] : frame[3]].index
        title = first_few(inside, 1)
        inset.set_title(drawable(title), fontsize=6, pad=2, loc="left", **style_for(title))
        _show(inset, geometry, frame, 0.08, painter)


def _show(
    ax: Axes, geometry: gpd.GeoSeries, frame: Floats, margin: float, painter: Painter
) -> None:
    west, south, east, north = frame + margin * _diagonal(frame) * np.array([-1, -1, 1, 1])
    aspect = aspect_of(geometry, frame)
    ax.set(xlim=(west, east), ylim=(south, north), aspect=aspect)
    ax.apply_aspect()
    room = ax.get_window_extent()
    painter(ax, 72 * room.width / ax.figure.dpi / (east - west))
