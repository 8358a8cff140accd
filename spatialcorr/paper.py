"""The simpler problems of Enright, Lee, Meeks, Pettersson and Sylvester, solved exactly.

A region's discrepancy is (its value - the mean of its neighbours' values)^2. `graph` and `values`
are as for `spatialcorr.optimise`, and subgraphs are lists of kept borders.
"""

from __future__ import annotations

from typing import Any

from spatialcorr.graphs.adjacency import Adjacency
from spatialcorr.graphs.convert import as_adjacency, as_values
from spatialcorr.pruning.pruner import Pruner
from spatialcorr.solve import discrepancy
from spatialcorr.solve.ideal import largest_ideal
from spatialcorr.solve.problem import Problem

__all__ = ["discrepancy_at_most", "ideal_subgraph", "least_discrepancy", "near_ideal_subgraph"]

Pairs = list[tuple[Any, Any]]


def _posed(graph: Any, values: Any) -> tuple[Adjacency, Problem]:
    adjacency = as_adjacency(graph)
    return adjacency, Pruner.checked(adjacency).problem(as_values(values, adjacency.ids))


def ideal_subgraph(graph: Any, values: Any) -> Pairs | None:
    """The largest valid subgraph with no discrepancy anywhere, or None. Takes linear time.

    >>> import networkx as nx
    >>> ideal_subgraph(nx.path_graph(4), [1, 1, 5, 5])
    [(0, 1), (2, 3)]
    """
    adjacency, problem = _posed(graph, values)
    kept = largest_ideal(problem)
    return None if kept is None else adjacency.keeping(kept).id_pairs()


def near_ideal_subgraph(graph: Any, values: Any) -> Pairs | None:
    """A valid subgraph with no discrepancy but at its leaves, or None. NP-complete on trees.

    A region's differences count as cancelling if they sum to under 1e-9 of the largest on the map.

    >>> import networkx as nx
    >>> [near_ideal_subgraph(nx.path_graph(3), values) for values in ([1, 2, 3], [1, 2, 4])]
    [[(0, 1), (1, 2)], None]
    """
    adjacency, problem = _posed(graph, values)
    kept = discrepancy.near_ideal(problem)
    return None if kept is None else adjacency.keeping(kept).id_pairs()


def least_discrepancy(graph: Any, values: Any) -> tuple[float, Pairs]:
    """The least total discrepancy of any valid subgraph, and one that has it. NP-hard.

    >>> import networkx as nx
    >>> least_discrepancy(nx.path_graph(4), [0, 1, 10, 11])
    (4.0, [(0, 1), (2, 3)])
    """
    adjacency, problem = _posed(graph, values)
    kept = discrepancy.least_total(problem)
    return discrepancy.total_discrepancy(problem, kept), adjacency.keeping(kept).id_pairs()


def discrepancy_at_most(graph: Any, values: Any, limit: float) -> bool:
    """Whether some valid subgraph's total discrepancy is at most `limit`, to one part in 1e9."""
    return least_discrepancy(graph, values)[0] <= limit * (1 + 1e-9)
