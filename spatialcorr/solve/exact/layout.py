"""A problem's graph, laid out for the kernels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.base.compiling import kernel
from spatialcorr.solve.problem import FREE, KEEP, REMOVE, Problem

FITS_IN_CACHE = 2000  # vertices, below which their order in memory does not matter


class Layout(NamedTuple):
    """A problem's graph as half-edges, without its islands and with neighbours close in memory."""

    start: Ints
    head: Ints
    twin: Ints
    step: Floats  # in `unit`, so that the largest is 1
    edge: Ints  # for each half-edge, its edge in the problem
    half: Ints  # for each edge in the problem, one of its half-edges
    unit: float

    @classmethod
    def of(cls, problem: Problem) -> Layout:
        order = np.flatnonzero(problem.degree)
        layout = cls._in_order(problem, order)
        if len(order) <= FITS_IN_CACHE:
            return layout
        links = layout.head.view(np.int32), layout.start.view(np.int32)
        graph = sparse.csr_array((np.ones(len(layout.head), bool), *links), (layout.n, layout.n))
        return cls._in_order(problem, order[reverse_cuthill_mckee(graph, symmetric_mode=True)])

    @classmethod
    def _in_order(cls, problem: Problem, order: Ints) -> Layout:
        m, place = len(problem.edges), np.empty(len(problem.values), np.uint32)
        place[order] = np.arange(len(order))
        start = np.append(0, problem.degree[order].cumsum()).astype(np.uint32)
        head, twin, edge = np.empty((3, 2 * m), np.uint32)
        layout = cls(start, head, twin, np.empty(2 * m), edge, np.empty(m, np.uint32), problem.unit)
        steps = np.where(problem.largest, problem.difference, 0.0) / problem.unit
        _fill(layout, np.ascontiguousarray(place[problem.edges]), steps, start.copy())
        return layout

    @property
    def n(self) -> int:
        return len(self.start) - 1

    def totals(self, side: Ints) -> tuple[float, float]:
        """D and N of the half-edges marked in `side`, whether or not their two ends agree."""
        terms = np.empty((2, self.n))
        _terms(self, side, terms)
        return float(terms[0].sum()), float(terms[1].sum())

    def parts(self, linked: Bools) -> Ints:
        """For each vertex, its connected component under the half-edges marked in `linked`."""
        ends = self.head[linked], self.head[self.twin[linked]]
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), (self.n, self.n))
        return np.asarray(connected_components(graph, directed=False)[1])

    def pins(self, fixed: Ints) -> Ints:
        """`fixed` by half-edge, with a vertex's only possible edge pinned as kept."""
        pin = fixed[self.edge].astype(np.int8)
        possible = np.add.reduceat(pin != REMOVE, self.start[:-1], dtype=np.int32)
        last = np.repeat(possible == 1, np.diff(self.start)) & (pin == FREE)
        pin[last] = pin[self.twin[last]] = KEEP
        return pin

    def opening_prices(self, total_bonus: float) -> Floats:
        """Zero, but for a fixed random bonus that breaks ties the same way at every scale."""
        bonus = np.random.default_rng(0).random(len(self.half))
        return bonus[self.edge] * (total_bonus / len(self.edge))


@kernel
def _fill(layout: Layout, ends: Ints, steps: Floats, cursor: Ints) -> None:
    """Give each edge the next free half-edge of each of its ends."""
    for edge in range(len(steps)):
        u, v = ends[edge, 0], ends[edge, 1]
        g, h = cursor[u], cursor[v]
        cursor[u], cursor[v], layout.half[edge] = g + 1, h + 1, g
        layout.head[g], layout.twin[g], layout.edge[g], layout.step[g] = v, h, edge, steps[edge]
        layout.head[h], layout.twin[h], layout.edge[h], layout.step[h] = u, g, edge, -steps[edge]


@kernel
def _terms(layout: Layout, side: Ints, out: Floats) -> None:
    for v in range(len(layout.start) - 1):
        k, s = 0.0, 0.0
        for h in range(layout.start[v], layout.start[v + 1]):
            k, s = k + side[h], s + side[h] * layout.step[h]
        out[0, v], out[1, v] = math.log(k), s * s / k
