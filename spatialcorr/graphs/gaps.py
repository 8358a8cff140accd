"""Long, thin gaps between regions, found by looking straight out from their unshared sides.

No vertex moves, so closing wider gaps only ever adds borders.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from spatialcorr.base.arrays import Floats, Ints, Shapes
from spatialcorr.graphs.segments import Segments, pair_keys

# Each of these can change which gaps are found. A region's size is the root of its area.
RAYS = 60  # for each size's worth of a region's unshared outline
REACH = 0.15  # how far a ray looks, in sizes of its region
ENOUGH = 0.25  # a stretch of this many sizes makes a border, whatever the rest of the gap does
THIN = 2.5  # the least length of a gap, in its widths; a shorter one is a corner
# These affect only the warning. Each is a gap's length, and its sides', over its width.
SLIVER, PINCHED_SLIVER, HAIRLINE = 20, 8, 200
MANY = 0.003  # slivers for each border, from which they need not be hairlines to be suspect
BATCH = 20_000  # rays at a time; affects only memory


class Rays(NamedTuple):
    """Each ray that reached a side of another region which faces it."""

    pair: Ints  # the region that it left, and the one that it reached
    side: Ints  # the side that it left
    distance: Floats
    stretch: Floats  # the length of outline that it stands for
    middle: Floats  # the two ends of that stretch, halfway across the gap


class Gap(NamedTuple):
    a: int
    b: int
    width: float  # within which most of it lies
    length: float
    side: float  # the usual length of a straight side along it
    sides: Floats  # its middle line, as pairs of points


def find_gaps(segments: Segments, shapes: Shapes, borders: Ints, reach: float = 0.0) -> list[Gap]:
    """The thin gaps between pairs that are not in `borders`, looking at least as far as `reach`."""
    sizes = np.sqrt(shapely.area(shapes))
    rays = _cast(segments, sizes, reach)
    keys = pair_keys(np.sort(rays.pair))
    order = np.flatnonzero(~np.isin(keys, pair_keys(borders)))
    order = order[np.lexsort([rays.distance[order], keys[order]])]
    gaps = []
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
        a, b = sorted(rays.pair[group[0]].tolist())
        # Rays cross from both banks, so each stretch counts a half.
        distance, length = rays.distance[group], np.cumsum(rays.stretch[group]) / 2
        width = distance[np.searchsorted(length, min(length[-1] / 2, ENOUGH * min(sizes[[a, b]])))]
        within = np.searchsorted(distance, 2 * width, "right")
        bank = np.sort(group[:within][rays.pair[group[:within], 0] == a])
        if length[within - 1] >= THIN * width and 0 < len(bank) < within:
            side = np.hypot(*np.diff(segments.ends[rays.side[group]], axis=1)[:, 0].T)
            firsts = np.flatnonzero(np.diff(rays.side[bank], prepend=-1))
            lasts = np.append(firsts[1:], len(bank)) - 1
            line = np.stack([rays.middle[bank[firsts], 0], rays.middle[bank[lasts], 1]], axis=1)
            gaps.append(Gap(a, b, width, length[within - 1], float(np.median(side)), line))
    return gaps


def suspect_width(gaps: list[Gap], shapes: Shapes, borders: int) -> float:
    """The widest gap that looks like a fault of the drawing, or 0 where they all look like water.

    A river's banks are drawn in steps about as long as it is wide, and never meet. Outlines that
    were simplified or rounded one by one leave slivers between far longer sides.
    """

    def is_sliver(gap: Gap) -> bool:
        slender = min(gap.length, gap.side) / gap.width
        pinched = slender > PINCHED_SLIVER and shapely.dwithin(
            shapes[gap.a], shapes[gap.b], gap.width / 20
        )
        return bool(pinched or slender > SLIVER)

    slivers = list(filter(is_sliver, gaps))
    if len(slivers) < MANY * borders:
        slivers = [gap for gap in slivers if gap.side > HAIRLINE * gap.width]
    return max((gap.width for gap in slivers), default=0.0)


def _cast(segments: Segments, sizes: Floats, reach: float) -> Rays:
    loose = segments.loose()
    loose = loose[np.argsort(segments.place[loose])]
    start, owner = segments.ends[loose, 0], segments.owner[loose]
    along = segments.ends[loose, 1] - start
    length = np.hypot(*along.T)
    outward = along[:, ::-1] * [1, -1] * (segments.outside[loose] / length)[:, None]
    spacing = np.clip(sizes[owner] / RAYS, np.median(sizes) / RAYS / 10, None)
    passed = np.append(0, np.cumsum(length / spacing))
    marks = np.arange(0.5, passed[-1])
    side = np.searchsorted(passed, marks, "right") - 1
    origin = (
        start[side] + along[side] * ((marks - passed[side]) * spacing[side] / length[side])[:, None]
    )
    far = np.maximum(REACH * sizes[owner[side]], reach)
    tree = shapely.STRtree(shapely.linestrings(segments.ends[loose]))
    hits = [np.empty((2, 0), np.int64)]
    distances = [np.empty(0)]
    for batch in np.array_split(np.arange(len(side)), 1 + len(side) // BATCH):
        ends = origin[batch] + outward[side[batch]] * far[batch, None]
        ray, met = tree.query(shapely.linestrings(np.stack([origin[batch], ends], axis=1)))
        ray = batch[ray]
        other = np.isin(ray, ray[owner[met] != owner[side[ray]]]) & (met != side[ray])
        ray, met = ray[other], met[other]
        direction, offset = outward[side[ray]], start[met] - origin[ray]
        with np.errstate(divide="ignore", invalid="ignore"):
            distance, share = (
                _cross(offset, each) / _cross(direction, along[met])
                for each in (along[met], direction)
            )
        crossed = np.flatnonzero(
            (distance > 0) & (distance <= far[ray]) & (share >= 0) & (share <= 1)
        )
        crossed = crossed[np.lexsort([distance[crossed], ray[crossed]])]
        first = crossed[np.diff(ray[crossed], prepend=-1) > 0]
        facing = (direction[first] * outward[met[first]]).sum(axis=1) < -0.5
        first = first[facing & (owner[met[first]] != owner[side[ray[first]]])]
        hits.append(np.stack([ray[first], met[first]]))
        distances.append(distance[first])
    (ray, met), distance = np.concatenate(hits, axis=1), np.concatenate(distances)
    own = side[ray]
    halfway = origin[ray] + outward[own] * distance[:, None] / 2
    half = along[own] * (spacing[own] / length[own] / 2)[:, None]
    return Rays(
        owner[np.column_stack([own, met])],
        loose[own],
        distance,
        spacing[own],
        np.stack([halfway - half, halfway + half], axis=1),
    )


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
