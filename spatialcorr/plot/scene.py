"""All that a map needs to know of where things are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.plot.frames import aspect_of, frames_of
from spatialcorr.plot.layers import paths_of


@dataclass(frozen=True, eq=False)
class Scene:
    """Regions and borders with their columns. `pairs` has each border's two rows of `regions`."""

    regions: gpd.GeoDataFrame
    borders: pd.DataFrame
    pairs: Ints

    @cached_property
    def frames(self) -> list[Floats]:
        return frames_of(self.regions.geometry)

    @cached_property
    def aspect(self) -> float:
        return aspect_of(self.regions.geometry, self.frames[0])

    @cached_property
    def sizes(self) -> Floats:
        """Roughly each region's width, in units of x."""
        return np.asarray(np.sqrt(shapely.area(self.regions.geometry.to_numpy()) * self.aspect))

    @cached_property
    def outlines(self) -> list[Any]:
        """Each region as a matplotlib path."""
        return paths_of(self.regions.geometry.to_numpy())

    def among(self, chosen: Bools) -> Scene:
        """Only some regions, and the borders between them."""
        if chosen.all():
            return self
        within = chosen[self.pairs].all(axis=1)
        return Scene(
            self.regions[chosen], self.borders[within], (np.cumsum(chosen) - 1)[self.pairs[within]]
        )
