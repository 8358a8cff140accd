"""What the exact method is measured against."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from spatialcorr.base.arrays import Bools
from spatialcorr.solve.problem import Problem


def plain_integer_programme(problem: Problem, best: Bools) -> Bools:
    """HiGHS with a binary column for each neighbour subset, at the optimum's multiplier alone."""
    degree, total = problem.sums(best)
    multiplier = problem.n / np.sum(total**2 / np.maximum(degree, 1))
    size, costs, entries, ends = len(problem.values), [], [], problem.edges.ravel()
    for v in np.flatnonzero(problem.degree):
        edges, side = np.divmod(np.flatnonzero(ends == v), 2)
        subsets = np.arange(1, 1 << len(edges))[:, None] >> np.arange(len(edges)) & 1
        k, s = subsets.sum(axis=1), subsets @ (problem.difference[edges] * (1 - 2 * side))
        columns = sum(map(len, costs)) + np.arange(len(subsets))
        costs.append(multiplier * s**2 / k - np.log(k))
        subset, bit = np.nonzero(subsets)
        entries.append(np.column_stack(np.broadcast_arrays(v, columns, 1)))
        entries.append(np.column_stack([size + edges[bit], columns[subset], 1 - 2 * side[bit]]))
    row, column, weight = np.concatenate(entries).T.astype(np.int32)
    matrix = sparse.csr_array((weight, (row, column)))
    wanted = np.concatenate([problem.degree > 0, np.zeros(len(problem.edges))])
    found = milp(
        np.concatenate(costs),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, wanted, wanted),
        options={"mip_rel_gap": 0},
    )
    return abs(matrix[size:]) @ found.x > 1
