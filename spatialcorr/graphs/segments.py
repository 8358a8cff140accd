"""The straight sides of polygons, and which of them two regions share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from spatialcorr.base.arrays import Floats, Ints, Shapes


@dataclass(frozen=True, eq=False)
class Segments:
    """Every side that has a length, as two points, sorted so that equal sides are adjacent."""

    ends: Floats
    owner: Ints
    key: Ints  # equal for equal sides
    place: Ints  # rises along each outline
    outside: Ints  # 1 where the outside is on the right, from the first point to the second; or -1

    @classmethod
    def of(cls, shapes: Shapes, owners: Ints | None = None) -> Segments:
        parts, shape = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        x, y = (pd.factorize(axis + 0.0)[0] for axis in points.T)
        vertex = pd.factorize(x * len(points) + y)[0]
        start = np.flatnonzero((ring[:-1] == ring[1:]) & (vertex[:-1] != vertex[1:]))
        a, b = vertex[start], vertex[start + 1]
        key = np.minimum(a, b) * len(points) + np.maximum(a, b)
        order = np.argsort(key, kind="stable")
        owner = shape[part[ring[start[order]]]]
        ends = points[start[order, None] + [0, 1]]
        is_shell = np.diff(part, prepend=-1) > 0
        outside = np.where(shapely.is_ccw(rings) == is_shell, 1, -1).astype(np.int8)
        owner = owner if owners is None else owners[owner]
        return cls(ends, owner, key[order], order, outside[ring[start[order]]])

    def shared(self) -> tuple[Ints, Floats]:
        """The two regions, and the two points, of each shared side."""
        pairs, ends = [np.empty((0, 2), np.int64)], [np.empty((0, 2, 2))]
        for apart in range(1, len(self.key)):
            first = np.flatnonzero(self.key[:-apart] == self.key[apart:])
            if not len(first):
                break
            first = first[self.owner[first] != self.owner[first + apart]]
            pairs.append(np.sort(self.owner[first[:, None] + [0, apart]]))
            ends.append(self.ends[first])
        return np.concatenate(pairs), np.concatenate(ends)

    def loose(self) -> Ints:
        """The sides that are not one of a matching two: coast, or trouble."""
        starts = np.flatnonzero(np.diff(self.key, prepend=-1))
        sizes = np.diff(starts, append=len(self.key))
        return np.flatnonzero(np.repeat(sizes != 2, sizes))


def pair_keys(pairs: Ints) -> Ints:
    """One sortable number for each pair of positions."""
    return np.asarray(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])
