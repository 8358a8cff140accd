"""Small panels by plain loops. BLAS takes a lock at every call, which costs more than they do."""

from __future__ import annotations

import math

from spatialcorr.base.arrays import Floats
from spatialcorr.base.compiling import uint64, vectorised


@vectorised
def factor_narrow(values: Floats, offset: int, width: int, height: int, update: Floats) -> bool:
    """As `blas.factor_panel`."""
    w, h, m = uint64(width), uint64(height), uint64(height - width)
    for j in range(w):
        own = uint64(offset) + j * h
        for k in range(j):
            earlier = uint64(offset) + k * h
            scale = values[earlier + j]
            for i in range(j, h):
                values[own + i] -= scale * values[earlier + i]
        if values[own + j] <= 0:
            return False
        scale = 1 / math.sqrt(values[own + j])
        for i in range(j, h):
            values[own + i] *= scale
    for c in range(m):
        for i in range(c, m):
            update[c * m + i] = 0.0
        for k in range(w):
            below = uint64(offset) + k * h + w
            scale = values[below + c]
            for i in range(c, m):
                update[c * m + i] += scale * values[below + i]
    return True


@vectorised
def invert_narrow(
    values: Floats, inverse: Floats, offset: int, width: int, height: int, known: Floats
) -> None:
    """As `blas.invert_panel`, a column at a time: z = -Z l / d, with Z the inverse further on."""
    w, h, m, one = uint64(width), uint64(height), uint64(height - width), uint64(1)
    for turn in range(w):
        j = w - one - turn
        own = uint64(offset) + j * h
        for i in range(j, h):
            inverse[own + i] = 0.0
        for k in range(j + one, h):
            source, column = (
                (inverse, uint64(offset) + k * h) if k < w else (known, (k - w) * m - w)
            )
            scale = values[own + k]
            total = source[column + k] * scale
            for i in range(k + one, h):
                total += source[column + i] * values[own + i]
            for i in range(k + one, h):
                inverse[own + i] += scale * source[column + i]
            inverse[own + k] += total
        scale, total = 1 / values[own + j], 1.0
        for i in range(j + one, h):
            total += inverse[own + i] * values[own + i]
            inverse[own + i] *= -scale
        inverse[own + j] = total * scale * scale
