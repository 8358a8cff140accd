"""Polygons or lines as one array of points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from spatialcorr.base.arrays import Bools, Floats, Ints, Shapes


class Outlines(NamedTuple):
    """Each ring of a polygon, or each stretch of a line, is a run of `points`."""

    points: Floats
    starts: Ints  # of each run, and one past the last
    owner: Ints  # each run's shape
    is_shell: Bools  # for polygons, whether it is an outer ring

    @classmethod
    def of(cls, shapes: Shapes) -> Outlines:
        """Only shapes with several runs are taken apart, as that makes an object for each run."""
        points, counts = shapely.get_coordinates(shapes), shapely.get_num_coordinates(shapes)
        first = np.cumsum(counts) - counts
        holed = shapely.get_dimensions(shapes) == 2
        if holed.any():  # a polygon's first ring closes before its last point if there are more
            full = np.flatnonzero(counts)
            again = (points == np.repeat(points[first[full]], counts[full], axis=0)).all(axis=1)
            holed[full] &= (np.add.reduceat(again, first[full], dtype=int) != 2) | ~again[
                first[full] + counts[full] - 1
            ]
        several = np.flatnonzero(holed | (shapely.get_num_geometries(shapes) > 1))
        runs, shape = shapely.get_parts(shapes[several], return_index=True)
        shells = np.ones(len(runs), bool)
        if holed.any() or (shapely.get_dimensions(runs) == 2).any():
            runs, part = shapely.get_rings(runs, return_index=True)
            shape, shells = shape[part], np.diff(part, prepend=-1) > 0
        plain = np.setdiff1d(np.flatnonzero(counts), several, assume_unique=True)
        owner = np.concatenate([plain, several[shape]])
        order = np.argsort(owner, kind="stable")
        sizes = np.concatenate([counts[plain], shapely.get_num_coordinates(runs)])[order]
        is_shell = np.concatenate([np.ones(len(plain), bool), shells])[order]
        used = sizes > 0
        return cls(points, np.append(0, np.cumsum(sizes[used])), owner[order][used], is_shell[used])

    @property
    def run(self) -> Ints:
        """The run that each point is in."""
        return np.repeat(np.arange(len(self.owner)), np.diff(self.starts))

    @property
    def inside_on_left(self) -> Bools:
        """For each ring, whether its polygon lies to the left as it runs."""
        if not len(self.owner):
            return self.is_shell
        x, y = (
            self.points - np.repeat(self.points[self.starts[:-1]], np.diff(self.starts), axis=0)
        ).T
        twice_area = np.add.reduceat(
            np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0), self.starts[:-1]
        )
        return np.asarray((twice_area > 0) == self.is_shell)
