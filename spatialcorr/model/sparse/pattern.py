"""Where a Cholesky factor is not zero, worked out once on the graph of regions.

The matrix has a dense block of `block` rows for each node, such as a region's periods, and then
`tail` rows that are linked to all others, such as coefficients. The factor is stored as panels:
runs of columns that share their rows, each a dense array by columns.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import splu

from spatialcorr.base.arrays import Bools, Ints
from spatialcorr.base.compiling import kernel

# These affect only the speed and the memory. Storing some zeros gives fewer and wider panels.
NARROW = 3  # columns up to which a panel may hold any share of zeros
MOST_ZEROS = 0.15  # the share in a wider one


class Panels(NamedTuple):
    """Nodes are numbered in the order of elimination, and the tail is one more node."""

    first: Ints  # each panel's first node, and one past the last
    start: Ints  # where each panel's nodes begin in `rows`
    rows: Ints  # each panel's own nodes, and then those below, ascending
    width: Ints
    height: Ints
    offset: Ints  # where each panel's numbers begin
    panel: Ints  # of each node
    block: int


class Elimination(NamedTuple):
    """The factor of the graph itself: its order, its tree, and the rows below in each column."""

    place: Ints
    parent: Ints
    start: Ints
    below: Ints

    @classmethod
    def of(cls, nodes: int, pairs: Ints, order: Ints | None = None) -> Elimination:
        """`order` is the `minimum_degree` of this graph, or of one with more links."""
        place = minimum_degree(nodes, pairs) if order is None else order
        place = _children_first(_structure(nodes, place[pairs])[0])[place]
        return cls(place, *_structure(nodes, place[pairs]))


@dataclass(frozen=True, eq=False)
class Pattern:
    panels: Panels
    place: Ints  # each node's turn in the elimination

    @classmethod
    def of(cls, elimination: Elimination, block: int = 1, tail: int = 0) -> Pattern:
        place, parent, start, below = elimination
        nodes = len(place)
        begins = np.ones(nodes + 1, bool)
        _runs(parent, np.diff(start), block, begins)
        first = np.flatnonzero(begins)
        # A panel's rows are its own nodes, those below its last, and the tail.
        last = first[1:] - 1
        panel = np.repeat(np.arange(len(last)), np.diff(first))
        column = np.repeat(np.arange(nodes), np.diff(start))
        ends = begins[column + 1]
        keys = [
            panel * (nodes + 1) + np.arange(nodes),
            panel[column[ends]] * (nodes + 1) + below[ends],
        ]
        if tail:
            first, panel = np.append(first, nodes + 1), np.append(panel, len(last))
            keys.append(np.arange(len(last) + 1) * (nodes + 1) + nodes)
        owner, rows = np.divmod(np.sort(np.concatenate(keys)), nodes + 1)
        start = np.searchsorted(owner, np.arange(len(first)))
        width, height = np.diff(first) * block, np.diff(start) * block
        if tail:
            width[-1], height = tail, height - block + tail
        offset = np.append(0, np.cumsum(width * height))
        return cls(Panels(first, start, rows, width, height, offset, panel, block), place)

    @property
    def size(self) -> int:
        """How many numbers the factor holds."""
        return int(self.panels.offset[-1])

    def corners(self, a: Ints, b: Ints) -> tuple[Ints, Ints]:
        """Where the block of each two linked nodes begins, and the distance between its columns.

        The block's rows are the later node's. The tail goes by the number of nodes.
        """
        panels, place = self.panels, np.append(self.place, len(self.place))
        row, column = np.maximum(place[a], place[b]), np.minimum(place[a], place[b])
        panel = panels.panel[column]
        down = np.searchsorted(self._keys, panel * len(place) + row) - panels.start[panel]
        height = panels.height[panel]
        return panels.offset[panel] + (
            (column - panels.first[panel]) * height + down
        ) * panels.block, height

    @cached_property
    def _keys(self) -> Ints:
        owner = np.repeat(np.arange(len(self.panels.width)), np.diff(self.panels.start))
        return owner * (len(self.place) + 1) + self.panels.rows


def minimum_degree(nodes: int, pairs: Ints) -> Ints:
    """For each node, a turn that keeps the factor sparse."""
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T.astype(np.int32))), (nodes, nodes))
    matrix = sparse.diags_array(np.bincount(pairs.ravel(), minlength=nodes) + 1.0) - links - links.T
    options = {"SymmetricMode": True, "Equil": False}
    factor = splu(
        sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=4, options=options
    )
    return np.asarray(factor.perm_c, np.int64)


def _structure(nodes: int, pairs: Ints) -> tuple[Ints, Ints, Ints]:
    """The elimination tree, and the rows below the diagonal in each column of the factor."""
    row, column = pairs.max(axis=1), pairs.min(axis=1)
    order = np.argsort(row, kind="stable")
    links = np.searchsorted(row[order], np.arange(nodes + 1)), column[order].astype(np.int64)
    parent, seen, count = (
        np.full(nodes, nodes),
        np.empty(nodes, np.int64),
        np.zeros(nodes, np.int64),
    )
    _climb(*links, parent, seen, count, count[:0])
    start = np.append(0, np.cumsum(count))
    below = np.empty(start[-1], np.int64)
    _climb(*links, parent, seen, start[:-1].copy(), below)
    return parent, start, below


@kernel
def _climb(start: Ints, earlier: Ints, parent: Ints, seen: Ints, cursor: Ints, below: Ints) -> None:
    """Row k of the factor has an entry at each node on the tree's paths up from its links.

    With no room in `below`, those entries are only counted in `cursor`.
    """
    for k in range(len(parent)):
        seen[k] = k
        for node in earlier[start[k] : start[k + 1]]:
            while seen[node] != k:
                seen[node] = k
                parent[node] = min(parent[node], k)
                if len(below):
                    below[cursor[node]] = k
                cursor[node] += 1
                node = parent[node]


def _children_first(parent: Ints) -> Ints:
    """New turns in which each subtree is a run of nodes, so that chains can become panels."""
    nodes = len(parent)
    ends = parent.astype(np.int32), np.arange(nodes, dtype=np.int32)
    tree = sparse.csr_array((np.ones(nodes), ends), (nodes + 1, nodes + 1))
    return np.argsort(depth_first_order(tree, nodes, return_predecessors=False)[:0:-1])


@kernel
def _runs(parent: Ints, count: Ints, block: int, begins: Bools) -> None:
    """Unmark the nodes that join the panel of the node before them."""
    width, zeros = 1, 0
    for node in range(1, len(parent)):
        zeros += width * (count[node] + 1 - count[node - 1])
        width += 1
        tolerable = width * block <= NARROW or zeros <= MOST_ZEROS * width * (count[node] + width)
        if parent[node - 1] == node and tolerable:
            begins[node] = False
        else:
            width, zeros = 1, 0
