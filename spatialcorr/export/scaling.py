"""The BYM2 scaling factor."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.threads import one_thread
from spatialcorr.model.sparse.cholesky import Cholesky
from spatialcorr.model.sparse.pattern import Elimination, Pattern
from spatialcorr.pruning.result import adjacency_of


def scaling_factors(graph: Any) -> pd.Series:
    """For each component, the geometric mean of the diagonal of the pseudo-inverse of D - W.

    `graph` is a Result or any graph that `optimise` takes. Components are numbered from 1 in the
    order of their first regions, and an island's factor is 1.

    Tying one region of each component to the ground makes D - W invertible. Its inverse Z, centred
    within each component, is the pseudo-inverse, whose diagonal needs only Z's and its row sums.

    Returns
    -------
    pandas.Series
        A factor for each component.

    Raises
    ------
    InputError
        If the graph is not symmetric and binary.

    Examples
    --------
    >>> import networkx as nx
    >>> scaling_factors(nx.cycle_graph(4)).round(4).to_dict()
    {1: 0.3125}

    References
    ----------
    Riebler, Sorbye, Simpson and Rue (2016). An intuitive Bayesian spatial model for disease mapping
    that accounts for scaling. Statistical Methods in Medical Research 25, 1145-1165.
    """
    adjacency = adjacency_of(graph)
    component, diagonal = adjacency.component, adjacency.degree.astype(float)
    _, first, sizes = np.unique(component, return_index=True, return_counts=True)
    diagonal[first] += 1
    pattern, nodes = (
        Pattern.of(Elimination.of(len(diagonal), adjacency.pairs)),
        np.arange(len(diagonal)),
    )
    factor, own = Cholesky(pattern), pattern.corners(nodes, nodes)[0]
    factor.values[own], factor.values[pattern.corners(*adjacency.pairs.T)[0]] = diagonal, -1.0
    with one_thread():
        factor.factor()
        row_means, inverse = factor.solve(np.ones(len(nodes))) / sizes[component], factor.invert()
    means = np.bincount(component, row_means) / sizes
    variances = inverse[own] - 2 * row_means + means[component]
    logs = np.log(np.where(adjacency.degree > 0, variances, 1.0))
    index = pd.RangeIndex(1, len(sizes) + 1, name="component")
    return pd.Series(np.exp(np.bincount(component, logs) / sizes), index, name="scaling_factor")
