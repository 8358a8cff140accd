"""A map of where a boundary file or a join has trouble."""

from __future__ import annotations

from collections.abc import Mapping

import geopandas as gpd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spatialcorr.base.arrays import Shapes
from spatialcorr.plot import frames
from spatialcorr.plot.layers import add_legend, add_lines, add_polygons, map_size, offscreen, stroke
from spatialcorr.plot.maps import LAND, OUTLINE

STYLES = (
    ("#d55e00", "o"),
    ("#0072b2", "s"),
    ("#009e73", "^"),
    ("#cc79a7", "D"),
    ("#e69f00", "v"),
    ("0.2", "x"),
)


def trouble(geometry: gpd.GeoSeries, marks: Mapping[str, Shapes]) -> Figure:
    """Each kind of trouble in its own colour, with markers where it would be too small to see."""
    views = frames.frames_of(geometry)
    figure = offscreen(map_size(frames.proportions(geometry, views)))
    styled = [
        (name, shapes, *STYLES[at % len(STYLES)]) for at, (name, shapes) in enumerate(marks.items())
    ]

    def painter(ax: Axes, points: float) -> None:
        add_polygons(ax, geometry.to_numpy(), facecolors=LAND, edgecolors=OUTLINE, linewidths=0.15)
        for _, shapes, colour, marker in styled:
            if shapely.get_dimensions(shapes[0]) == 2:
                add_polygons(ax, shapes, facecolors=colour, edgecolors="white", linewidths=0.1)
            else:
                add_lines(ax, shapes, 1.0, colour)
            bounds = shapely.bounds(shapes)
            small = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) * points < 4
            x, y = ((bounds[small, :2] + bounds[small, 2:]) / 2).T
            ax.plot(x, y, marker, color=colour, fillstyle="none", markersize=6, markeredgewidth=0.7)

    ax = figure.add_subplot()
    frames.paint(ax, geometry, views, painter)
    ax.set_title("Where to look" if marks else "No trouble found", fontsize=10)
    entries = {
        f"{name} ({len(shapes):,})": Line2D([], [], color=colour, marker=marker, linestyle="")
        if shapely.get_dimensions(shapes[0]) != 1
        else stroke(colour, 1.5)
        for name, shapes, colour, marker in styled
    }
    if entries:
        add_legend(ax, entries)
    return figure
