"""All that a map needs to know."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, Normalize

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.plot.frames import aspect_of, frames_of


@dataclass(frozen=True, eq=False)
class Scene:
    """Regions with a `value`, and borders with `removed`, whose two rows are in `pairs`."""

    regions: gpd.GeoDataFrame
    borders: gpd.GeoDataFrame
    pairs: Ints
    value_label: str
    residuals: bool  # whether zero is the natural middle of the values

    @cached_property
    def frames(self) -> list[Floats]:
        return frames_of(self.regions.geometry)

    @property
    def aspect(self) -> float:
        return aspect_of(self.regions.geometry, self.frames[0])

    @cached_property
    def sizes(self) -> Floats:
        """Roughly each region's width, in units of x."""
        return np.asarray(np.sqrt(shapely.area(self.regions.geometry.to_numpy()) * self.aspect))

    @cached_property
    def colours(self) -> tuple[Colormap, Normalize]:
        """A colour-blind-safe scale over the middle 98% of values, light enough for black lines."""
        values = self.regions.value.to_numpy()
        low, high = np.quantile(values, [0.01, 0.99], method="nearest")
        if low == high:
            low, high = values.min(), values.max()
        if self.residuals or low < 0 < high:
            reach = max(abs(low), abs(high)) or 1.0
            name, shades, low, high = "RdBu_r", np.linspace(0.1, 0.9, 255), -reach, reach
        else:
            name, shades, high = "YlGnBu", np.linspace(0.02, 0.7, 255), high + (low == high)
        return ListedColormap(colormaps[name](shades)), Normalize(low, high)

    @property
    def shades(self) -> Floats:
        """Each region's colour."""
        colours, norm = self.colours
        return np.asarray(colours(norm(self.regions.value.to_numpy())))
