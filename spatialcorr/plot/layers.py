"""Shapes as matplotlib collections, and the figures that hold them."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from spatialcorr.base.arrays import Shapes

DPI = 300


def map_size(proportions: float, panels: int = 1) -> tuple[float, float]:
    """Inches for a map that fills a page's width or height, with room for its legend."""
    width = float(np.clip(8.5 / proportions, 4.5, 7.5))
    height = min(width * proportions, 8.5) + 1.0
    return (width, height * panels) if proportions < 0.7 else (width * panels, height)


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def offscreen(size: tuple[float, float]) -> Figure:
    """A figure that pyplot does not know of, so that no window opens."""
    return Figure(figsize=size, layout="constrained", dpi=DPI)


def add_polygons(ax: Axes, shapes: Shapes, **style: Any) -> PathCollection:
    parts, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO).astype(Path.code_type)
    cuts = np.searchsorted(shape[part[ring]], np.arange(1, len(shapes)))
    paths = list(map(Path, np.split(points, cuts), np.split(codes, cuts)))
    collection = PathCollection(paths, joinstyle="round", **style)
    ax.add_collection(collection, autolim=False)
    return collection


def add_lines(ax: Axes, lines: Shapes, widths: Any, colour: str, dashes: Any = "-") -> None:
    parts, line = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    if len(points):
        collection = LineCollection(
            np.split(points, np.flatnonzero(np.diff(part)) + 1),
            linewidths=np.broadcast_to(widths, len(lines))[line],
            colors=colour,
            linestyles=[dashes],
            capstyle="round",
            joinstyle="round",
            zorder=3,
        )
        ax.add_collection(collection, autolim=False)


def add_legend(ax: Axes, entries: dict[str, Any], beside_scale: bool = False) -> None:
    """A legend under the map, where it hides nothing."""
    legend = ax.legend(
        entries.values(),
        entries.keys(),
        loc="upper right" if beside_scale else "upper center",
        bbox_to_anchor=(1.0 if beside_scale else 0.5, 0.0),
        ncols=1 if beside_scale else 2,
        frameon=False,
        fontsize=8,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def stroke(colour: str, width: float, dashes: Any = "-") -> Line2D:
    return Line2D([], [], color=colour, linewidth=width, linestyle=dashes, dash_capstyle="round")
