"""Maps of smoothed risks."""

from __future__ import annotations

import itertools

from matplotlib.axes import Axes

from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.plot.fonts import drawable, style_for
from spatialcorr.plot.layers import add_legend, add_lines, add_paths, stroke
from spatialcorr.plot.maps import add_scale, draw_regions, not_drawn
from spatialcorr.plot.scale import Scale
from spatialcorr.plot.scene import Scene


def choropleth(
    scene: Scene,
    values: Floats,
    missing: Bools,
    scale: Scale,
    ax: Axes | None,
    title: str,
    with_scale: bool,
) -> Axes:
    """Regions that are `missing` a count of their own are hatched."""

    def hatch(ax: Axes, _: Floats) -> None:
        if missing.any():
            add_paths(
                ax,
                list(itertools.compress(scene.outlines, missing)),
                facecolors="none",
                edgecolors="0.35",
                linewidths=0,
                hatch="//////",
            )

    ax = draw_regions(scene, ax, scale.shades(values), hatch)
    if missing.any():
        title = (
            f"{title} (hatched: no data)" if title else "Hatched regions have no data of their own"
        )
    if title:
        ax.set_title(drawable(title), fontsize=10, **style_for(title))
    if with_scale:
        add_scale(ax, scale, values)
    return ax


def step_map(scene: Scene, values: Floats, scale: Scale, min_step: float, ax: Axes | None) -> Axes:
    """The risks, with a line on each border that is a large step."""
    marked, lines = scene.borders.large_step.to_numpy(), scene.borders.geometry.to_numpy()
    hidden = []

    def on_top(ax: Axes, widths: Floats) -> None:
        hidden.append((widths[marked] == 0).any())
        add_lines(ax, lines[marked], widths[marked], "black")

    ax = draw_regions(scene, ax, scale.shades(values), on_top)
    add_scale(ax, scale, values)
    name = (
        f"Large step ({marked.sum():,} of {len(marked):,} borders):\none side over {min_step:g}"
        " times as high"
    )
    add_legend(ax, {name: stroke("black", 1.0)} | not_drawn(hidden[0]), beside_scale=True)
    return ax
