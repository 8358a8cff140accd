"""The fan triangulation: one triangle from a region's centre to each of its borders.

Border e has triangles 2e and 2e + 1, one on each side, and the dual edge between them stands for
the border. A region's triangles are joined in a ring, in the order of their borders along its
outline, which passes over coasts and takes holes and further parts in turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from spatialcorr.base.arrays import Ints, Shapes
from spatialcorr.graphs.contiguity import Borders


class Fans(NamedTuple):
    triangles: Shapes
    mix: sparse.csr_array  # times the regions' values, it gives the triangles'
    links: Ints  # the dual's edges


def is_triangle_mesh(borders: Borders) -> bool:
    """Whether the regions are triangles already, so that their own graph is the dual."""
    corners = shapely.get_num_coordinates(shapely.simplify(borders.shapes.to_numpy(), 0))
    return bool((corners == 4).all() and borders.adjacency.degree.max() <= 3)


def build_fans(borders: Borders, inherit: bool) -> Fans:
    """A triangle takes the mean of its corners' values, or with `inherit` its region's value."""
    pairs, shapes = borders.adjacency.pairs, borders.shapes.to_numpy()
    stretches, border = shapely.get_parts(borders.lines.to_numpy(), return_index=True)
    ends = np.stack(
        [shapely.get_coordinates(shapely.get_point(stretches, at)) for at in (0, -1)], 1
    )
    junction = pd.factorize(ends[..., 0].ravel() + 1j * ends[..., 1].ravel())[0].reshape(-1, 2)
    meeting = pd.DataFrame(
        {"junction": np.repeat(junction, 2), "region": np.tile(pairs[border], 2).ravel()}
    ).drop_duplicates()
    where, who = meeting.to_numpy().T
    means = sparse.csr_array(
        (1 / np.bincount(where)[where], (where, who)), (where.max() + 1, len(shapes))
    )

    # A border in several stretches is represented by its longest.
    order = np.lexsort([-shapely.length(stretches), border])
    longest = order[np.diff(border[order], prepend=-1) > 0]
    stretches, ends, junction = stretches[longest], ends[longest], junction[longest]
    loops = junction[:, 0] == junction[:, 1]
    ends[loops, 1] = shapely.get_coordinates(
        shapely.line_interpolate_point(stretches[loops], 1 / 3, normalized=True)
    )

    region = pairs.ravel()
    centres = shapely.centroid(shapes)
    outside = ~shapely.contains(shapes, centres)
    centres[outside] = shapely.point_on_surface(shapes[outside])
    apex = shapely.get_coordinates(centres)[region, None]
    triangles = shapely.polygons(np.concatenate([apex, np.repeat(ends, 2, axis=0)], axis=1))
    mix = sparse.eye_array(len(shapes), format="csr")[region]
    if not inherit:
        mix = (mix + means[np.repeat(junction[:, 0], 2)] + means[np.repeat(junction[:, 1], 2)]) / 3

    middles = np.repeat(shapely.line_interpolate_point(stretches, 0.5, normalized=True), 2)
    ring = np.lexsort(
        [shapely.line_locate_point(shapely.boundary(shapes)[region], middles), region]
    )
    first = np.flatnonzero(np.diff(region[ring], prepend=-1))
    following = np.arange(1, len(ring) + 1)
    following[np.append(first[1:], len(ring)) - 1] = first
    links = np.concatenate(
        [np.arange(len(ring)).reshape(-1, 2), np.column_stack([ring, ring[following]])]
    )
    return Fans(triangles, mix, links)
