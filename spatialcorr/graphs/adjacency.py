"""The package's own form of a neighbourhood graph, and the forms that it leaves in."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spatialcorr.base.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    import networkx as nx
    from libpysal.graph import Graph
    from libpysal.weights import W


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Regions in a fixed order, and the borders between them.

    `pairs` has a row (a, b) of positions in `ids` for each border, with a < b, sorted.

    >>> path = Adjacency.from_pairs(["x", "y", "z"], [(1, 0), (0, 1)])
    >>> path.id_pairs(), path.islands, path.n_components
    ([('x', 'y')], ['z'], 2)
    """

    ids: pd.Index
    pairs: Ints

    @classmethod
    def from_pairs(cls, ids: Any, pairs: ArrayLike) -> Adjacency:
        """Build from pairs of positions in any order, ignoring repeats and self-pairs."""
        ids = ids if isinstance(ids, pd.Index) else pd.Index(list(ids), tupleize_cols=False)
        a, b = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
        keys = np.sort((np.minimum(a, b) * len(ids) + np.maximum(a, b))[a != b])
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return cls(ids, np.column_stack(np.divmod(keys, max(len(ids), 1))))

    @cached_property
    def degree(self) -> Ints:
        """Each region's number of neighbours."""
        return np.bincount(self.pairs.ravel(), minlength=len(self.ids))

    @property
    def islands(self) -> list[Any]:
        """The ids of the regions with no neighbour."""
        return list(self.ids[self.degree == 0].tolist())

    @cached_property
    def component(self) -> Ints:
        """Each region's component, numbered from 0 in order of appearance. An island is one."""
        return np.asarray(connected_components(self.to_sparse(), directed=False)[1])

    @property
    def n_components(self) -> int:
        return int(self.component.max(initial=-1)) + 1

    def keeping(self, kept: Bools) -> Adjacency:
        """The same regions with only the borders marked in `kept`."""
        return Adjacency(self.ids, self.pairs[kept])

    def among(self, chosen: Bools) -> Adjacency:
        """The regions marked in `chosen`, with the borders between them."""
        position = np.cumsum(chosen) - 1
        return Adjacency(self.ids[chosen], position[self.pairs[chosen[self.pairs].all(axis=1)]])

    def id_pairs(self) -> list[tuple[Any, Any]]:
        """Each border once, as a pair of ids."""
        a, b = self.pairs.T
        return list(zip(self.ids[a].tolist(), self.ids[b].tolist(), strict=True))

    def to_frame(self) -> pd.DataFrame:
        """A row for each border, with its ids in `a` and `b`."""
        return pd.DataFrame({"a": self.ids[self.pairs[:, 0]], "b": self.ids[self.pairs[:, 1]]})

    def neighbours(self) -> list[list[int]]:
        """For each region, the positions of its neighbours, ascending."""
        matrix = self.to_sparse()
        flat, starts = matrix.indices.tolist(), matrix.indptr.tolist()
        return [flat[starts[row] : starts[row + 1]] for row in range(len(self.ids))]

    def to_sparse(self) -> sparse.csr_array:
        """The symmetric 0/1 matrix, in the order of `ids`."""
        rows, columns = np.concatenate([self.pairs, self.pairs[:, ::-1]]).T.astype(np.int32)
        size = len(self.ids)
        return sparse.coo_array((np.ones(len(rows)), (rows, columns)), (size, size)).tocsr()

    def to_graph(self) -> Graph:
        """A libpysal Graph, whose `.sparse` is in the order of `ids`."""
        from libpysal.graph import Graph

        # libpysal marks an island by a self-loop of weight zero.
        alone = np.flatnonzero(self.degree == 0)
        links = np.concatenate([self.pairs, self.pairs[:, ::-1], np.column_stack([alone, alone])])
        focal, neighbour = links[np.lexsort(links.T[::-1])].T
        index = pd.MultiIndex.from_arrays(
            [self.ids[focal], self.ids[neighbour]], names=["focal", "neighbor"]
        )
        weights = pd.Series((focal != neighbour).astype(np.int64), index=index, name="weight")
        return Graph(weights)

    def to_W(self) -> W:
        """A fresh libpysal W in the order of `ids`."""
        from libpysal.weights import W

        ids = self.ids.tolist()
        rows = zip(ids, self.neighbours(), strict=True)
        neighbours = {id: [ids[other] for other in others] for id, others in rows}
        return W(neighbours, id_order=ids, silence_warnings=True)

    def to_networkx(self) -> nx.Graph:
        """A networkx graph with its nodes in the order of `ids`, and no self-loops."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(self.ids.tolist())
        graph.add_edges_from(self.id_pairs())
        return graph


def filled_from_neighbours(values: Floats, known: Any, adjacency: Adjacency) -> Floats:
    """Give each region whose value is not `known` its neighbours' mean, which makes up no step."""
    values, known = values.copy(), np.asarray(known)
    links = adjacency.to_sparse() if not known.all() else None
    while links is not None and (reached := ~known & (links @ known > 0)).any():
        values[reached] = (links @ (values * known))[reached] / (links @ known)[reached]
        known = known | reached
    return np.asarray(values)
