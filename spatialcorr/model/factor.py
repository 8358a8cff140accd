"""Sparse factors of positive definite matrices: solves, determinants and variances."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.base.compiling import kernel


class Factor:
    """L D L' by SuperLU without pivoting, of an M-matrix such as a CAR precision."""

    def __init__(self, matrix: sparse.csc_array, reorder: bool = True) -> None:
        ordering = "MMD_AT_PLUS_A" if reorder else "NATURAL"
        options = {"SymmetricMode": True, "Equil": False}
        self._lu = splu(matrix, ordering, 0.0, relax=1, panel_size=4, options=options)
        self.solve = self._lu.solve

    @property
    def order(self) -> Ints:
        """The rows in the order that keeps the factor sparse."""
        return np.argsort(self._lu.perm_c)

    @property
    def log_determinant(self) -> float:
        return float(np.log(self._lu.U.diagonal()).sum())

    def inverse_diagonal(self) -> Floats:
        lower = sparse.csc_array(sparse.tril(self._lu.L, -1))
        lower.sort_indices()
        diagonal, size = 1 / self._lu.U.diagonal(), lower.shape[0]
        columns = lower.indptr.astype(np.int64), lower.indices.astype(np.int64), lower.data
        _takahashi(*columns, diagonal, np.zeros(lower.nnz), np.full(size, -1, np.int64))
        return np.asarray(diagonal[self._lu.perm_c])


@kernel
def _takahashi(
    start: Ints, row: Ints, lower: Floats, diagonal: Floats, inverse: Floats, at: Ints
) -> None:
    """Turn `diagonal` from 1/D into that of the inverse Z, using Z only where L is not zero.

    For i >= j, Z[i, j] = [i = j] / D[j] - the sum over k > j of Z[i, k] L[k, j]. The rows of one
    column of L are all linked in L, so each Z[i, k] that is needed is known by then.
    """
    for j in range(len(diagonal) - 1, -1, -1):
        for p in range(start[j], start[j + 1]):
            at[row[p]] = p
        for p in range(start[j], start[j + 1]):
            k = row[p]
            inverse[p] -= diagonal[k] * lower[p]
            for q in range(start[k], start[k + 1]):
                if at[row[q]] >= 0:
                    inverse[at[row[q]]] -= inverse[q] * lower[p]
                    inverse[p] -= inverse[q] * lower[at[row[q]]]
        for p in range(start[j], start[j + 1]):
            diagonal[j] -= inverse[p] * lower[p]
            at[row[p]] = -1
