"""All subgraphs near the best, in order, by Lawler's partition.

The subgraphs of a problem, other than its best, split by the first edge on which they differ from
it. Each part is the same problem with more edges fixed. The proof of the best bounds every part, so
a part is solved only when nothing known can beat it.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.solve.exact.layout import Layout
from spatialcorr.solve.exact.relaxation import Clock, Effort
from spatialcorr.solve.exact.search import Point, Search
from spatialcorr.solve.problem import FREE, Problem, Refused, Solution


@dataclass(frozen=True, eq=False)
class _Solved:
    """A part's best subgraph, and the edges on which others may differ, most promising first."""

    solution: Solution
    edges: Ints
    bounds: Floats

    def part(self, place: int) -> Ints:
        """Fix edges so as to differ at `edges[place]`, leaving free only the edges before it."""
        fixed = self.solution.kept.astype(np.int8)
        fixed[self.edges[:place]] = FREE
        fixed[self.edges[place]] ^= 1
        return fixed


def ranked(problem: Problem, within: float) -> Iterator[Solution]:
    """Yield each subgraph within `within` of the best once, best first."""
    layout, tolerance = Layout.of(problem), problem.tie_tolerance
    floor, start = -math.inf, None

    def solve(part: Problem) -> tuple[_Solved, Point]:
        # Well-tuned prices at the root bound its many parts tightly, and start each of them.
        effort = Effort.LONG_SWEEPS if start is None else Effort.CLUSTERS
        search = Search(part, layout, Clock(None), tolerance / 4, effort)
        search.keep_evaluations = True
        solution = search.run(start, floor)
        if solution.upper_bound > max(solution.score + tolerance / 2, floor + tolerance / 4):
            raise Refused(
                "These values are too hard to rank with a proof: the best score lies between "
                f"{solution.score:.6f} and {solution.upper_bound:.6f}. Ask for a single answer "
                "with a time limit instead."
            )
        bounds = np.minimum(search.flip_bounds(), solution.score)
        edges = np.flatnonzero(bounds > floor)
        edges = edges[np.argsort(-bounds[edges], kind="stable")]
        return _Solved(solution, edges, bounds[edges]), search.peak

    best, start = solve(problem)
    floor = best.solution.score - within - tolerance
    ticket = itertools.count()
    solved = [(-best.solution.score, next(ticket), best)]
    parts: list[tuple[float, int, int, _Solved]] = []

    def queue(parent: _Solved, place: int) -> None:
        if place < len(parent.edges) and parent.bounds[place] > floor:
            heapq.heappush(parts, (-parent.bounds[place], place, next(ticket), parent))

    while solved or parts:
        if solved and (not parts or solved[0][0] <= parts[0][0] + tolerance / 2):
            found = heapq.heappop(solved)[2]
            yield problem.solution(found.solution.kept, best.solution.upper_bound)
            queue(found, 0)
            continue
        _, place, _, parent = heapq.heappop(parts)
        queue(parent, place + 1)
        part = replace(problem, fixed=parent.part(place))
        if part.allows(part.largest) and (found := solve(part)[0]).solution.score >= floor:
            heapq.heappush(solved, (-found.solution.score, next(ticket), found))
