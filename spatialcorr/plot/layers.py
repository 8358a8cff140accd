"""Shapes as matplotlib collections, and the figures that hold them."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from spatialcorr.base.arrays import Shapes
from spatialcorr.graphs.outlines import Outlines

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


def paths_of(shapes: Shapes) -> list[Path]:
    """A path for each polygon, with its holes running against its outer rings."""
    outlines = Outlines.of(shapes)
    starts, run, order = outlines.starts, outlines.run, np.arange(len(outlines.points))
    backward = ~outlines.inside_on_left[run]
    order[backward] = (starts[:-1] + starts[1:] - 1)[run[backward]] - order[backward]
    points, codes = outlines.points[order], np.full(len(order), Path.LINETO)
    codes[starts[:-1]] = Path.MOVETO
    cuts = starts[np.searchsorted(outlines.owner, np.arange(len(shapes) + 1))].tolist()
    return [Path(points[start:end], codes[start:end]) for start, end in itertools.pairwise(cuts)]


def add_paths(ax: Axes, paths: list[Path], **style: Any) -> None:
    ax.add_collection(PathCollection(paths, joinstyle="round", **style), autolim=False)


def add_polygons(ax: Axes, shapes: Shapes, **style: Any) -> None:
    add_paths(ax, paths_of(shapes), **style)


def add_lines(ax: Axes, lines: Shapes, widths: Any, colour: str, dashes: Any = "-") -> None:
    """Lines of no width are left out."""
    widths = np.broadcast_to(widths, len(lines))
    outlines = Outlines.of(lines[widths > 0])
    if len(outlines.owner):
        collection = LineCollection(
            [
                outlines.points[start:end]
                for start, end in itertools.pairwise(outlines.starts.tolist())
            ],
            linewidths=widths[widths > 0][outlines.owner],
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
