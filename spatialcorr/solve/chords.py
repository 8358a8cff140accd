"""Bounds on the score from bounds at a few multipliers.

The best score is the maximum over L of h(L) = g(L) + n ln(L/n) + n, where g(L) is the best
D - L N over the subgraphs in question. g is convex, so it lies under the chord between any two
upper bounds on it, and that bounds h over the whole interval in closed form.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from spatialcorr.base.arrays import Floats


def ceilings(n: int, multipliers: ArrayLike, bounds: Floats, least: float) -> tuple[Floats, Floats]:
    """Bound h from each multiplier to the next, and say where each bound is reached.

    `multipliers` ascend from 0, and `bounds` has a row for each and a column for each set of
    subgraphs. Past the last multiplier, g falls at least as fast as the least possible N. That is
    `least` or better: as D >= 0, each bound on g gives N >= -g(L) / L.
    """
    left = np.asarray(multipliers, float)[:, None]
    fall = np.empty(bounds.shape)
    fall[:-1] = (bounds[:-1] - bounds[1:]) / (left[1:] - left[:-1])
    fall[-1] = np.maximum(least, -(bounds[1:] / left[1:]).min(axis=0))
    place = np.maximum(n / np.maximum(fall, 1e-290), left)
    place[:-1] = np.minimum(place[:-1], left[1:])
    return bounds - fall * (place - left) + n * (np.log(place / n) + 1), place
