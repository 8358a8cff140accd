"""The paper's dynamic programme on a nice tree decomposition.

The paper keeps a state for each set of open edges and each sum of log degrees. At a fixed
multiplier L the two sums merge into D - L N, so a state needs only its edges, and its number of
removals under a budget. A few multipliers then bound every score, as `chords` explains.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.solve.best_first import Bounded, best_first
from spatialcorr.solve.chords import ceilings
from spatialcorr.solve.decomposition import Bag, decompose
from spatialcorr.solve.problem import KEEP, Problem, Solution
from spatialcorr.solve.scale import discrepancy_floor

# For each bag, the best D - L N below it, by removals (row) and kept open edges (column, the first
# of `Bag.open` being the highest bit). Without a budget there is one row.
Tables = list[Floats]


class _Partial(NamedTuple):
    """A subgraph decided from the root down, with the states that are still to be followed."""

    pending: Any  # a linked list of (bag, removals, subset)
    log_degrees: float = 0.0
    discrepancy: float = 0.0
    removed: Any = None  # a linked list of edges


def _bits(subsets: Any, edges: tuple[int, ...], among: tuple[int, ...]) -> Any:
    """Subsets of `edges`, as subsets of `among`."""
    result = subsets * 0
    for place, edge in enumerate(reversed(edges)):
        if edge in among:
            result = result | (subsets >> place & 1) << (len(among) - 1 - among.index(edge))
    return result


def _unlink(linked: Any) -> Iterator[Any]:
    while linked is not None:
        item, linked = linked
        yield item


class _Programme:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.budget = problem, problem.spare_removals
        self.bags = decompose(problem, self.budget)
        self.base = problem.sums(np.asarray(problem.fixed == KEEP))
        self.local = {
            at: self._local(bag) for at, bag in enumerate(self.bags) if bag.kind == "forget"
        }
        self.least = discrepancy_floor(problem, problem.unit)

    def _local(self, bag: Bag) -> tuple[Floats, Floats]:
        """A vertex's ln d and s^2/d for each subset of its closing (row) and opening edges."""
        problem, v = self.problem, bag.vertex
        k, s = np.array([self.base[0][v]]), np.array([self.base[1][v]])
        for edge in reversed(bag.closing + bag.opening):
            step = problem.difference[edge] * (1 if problem.edges[edge, 0] == v else -1)
            k, s = np.concatenate([k, k + 1]), np.concatenate([s, s + step])
        k, s = (array.reshape(1 << len(bag.closing), -1) for array in (k, s / problem.unit))
        return np.where(k > 0, np.log(np.maximum(k, 1)), -math.inf), s * s / np.maximum(k, 1)

    def _removals(self, bag: Bag) -> Any:
        """What each subset of a forget bag's opening edges adds to the count."""
        kept = np.bitwise_count(np.arange(1 << len(bag.opening))).astype(int)
        return (len(bag.opening) - kept) * (self.budget is not None)

    def tables(self, multiplier: float) -> Tables:
        tables: Tables = []
        for at, bag in enumerate(self.bags):
            below = [tables[child] for child in bag.children]
            rows = min(self.budget or 0, bag.decided) + 1
            if bag.kind == "leaf":
                tables.append(np.zeros((1, 1)))
            elif bag.kind == "introduce":
                tables.append(below[0])
            elif bag.kind == "forget":
                log_degree, discrepancy = self.local[at]
                tables.append(
                    self._forget(bag, below[0], log_degree - multiplier * discrepancy, rows)
                )
            else:
                tables.append(self._join(below[0], below[1], rows))
        return tables

    def _forget(self, bag: Bag, below: Floats, earned: Floats, rows: int) -> Floats:
        edges = self.bags[bag.children[0]].open
        axes = sorted(range(len(edges)), key=lambda axis: edges[axis] in bag.closing)
        below = below.reshape(-1, *[2] * len(edges)).transpose(0, *(axis + 1 for axis in axes))
        below = below.reshape(len(below), -1, len(earned), 1)
        best, removals = (below + earned).max(axis=2), self._removals(bag)
        table = np.full((rows, *best.shape[1:]), -math.inf)
        for more in range(min(rows, int(removals.max()) + 1)):
            table[more : more + len(best), :, removals == more] = best[: rows - more][
                :, :, removals == more
            ]
        return table.reshape(rows, -1)

    @staticmethod
    def _join(left: Floats, right: Floats, rows: int) -> Floats:
        table = np.full((rows, left.shape[1], right.shape[1]), -math.inf)
        for used, row in enumerate(left):
            target = table[used : used + len(right)]
            np.maximum(target, row[:, None] + right[: rows - used, None], out=target)
        return table.reshape(rows, -1)

    def roots(self, tables: Tables) -> list[_Partial]:
        rows = np.flatnonzero(tables[-1][:, 0] > -math.inf).tolist()
        return [_Partial(((len(self.bags) - 1, removals, 0), None)) for removals in rows]

    def back_pointers(self, partial: _Partial, tables: Tables) -> list[_Partial]:
        """Follow the first pending state to each choice of child states that leads to it."""
        (at, removals, subset), rest = partial.pending
        bag = self.bags[at]
        if bag.kind == "leaf":
            return [partial._replace(pending=rest)]
        child = bag.children[0]
        if bag.kind == "introduce":
            return [partial._replace(pending=((child, removals, subset), rest))]
        if bag.kind == "join":
            other = bag.children[1]
            left, right = divmod(subset, tables[other].shape[1])
            return [
                partial._replace(
                    pending=((child, used, left), ((other, removals - used, right), rest))
                )
                for used in range(max(0, removals - len(tables[other]) + 1), len(tables[child]))
                if used <= removals
                and tables[child][used, left] + tables[other][removals - used, right] > -math.inf
            ]
        opened, removed = subset % (1 << len(bag.opening)), partial.removed
        for place, edge in enumerate(reversed(bag.opening)):
            removed = removed if opened >> place & 1 else (edge, removed)
        removals -= int(self._removals(bag)[opened])
        log_degree, discrepancy = (array[:, opened] for array in self.local[at])
        edges = self.bags[child].open
        below = _bits(subset, bag.open, edges) | _bits(
            np.arange(len(log_degree)), bag.closing, edges
        )
        return [
            _Partial(
                ((child, removals, int(below[closed])), rest),
                partial.log_degrees + log_degree[closed],
                partial.discrepancy + discrepancy[closed],
                removed,
            )
            for closed in np.flatnonzero(tables[child][removals, below] + log_degree > -math.inf)
        ]

    @staticmethod
    def value(partial: _Partial, tables: Tables, multiplier: float) -> float:
        """The best D - L N of any way to finish a partial subgraph."""
        below = sum(tables[at][row, subset] for at, row, subset in _unlink(partial.pending))
        return float(partial.log_degrees - multiplier * partial.discrepancy + below)

    def best_at(self, multiplier: float) -> _Partial:
        tables = self.tables(multiplier)
        options = self.roots(tables)
        while True:
            best = options[0]
            if len(options) > 1:
                best = max(options, key=lambda option: self.value(option, tables, multiplier))
            if best.pending is None:
                return best
            options = self.back_pointers(best, tables)

    def score(self, whole: _Partial) -> float:
        """In units of the largest step."""
        return whole.log_degrees - self.problem.n * math.log(whole.discrepancy)

    def kept(self, whole: _Partial) -> Bools:
        kept = self.problem.largest
        kept[list(_unlink(whole.removed))] = False
        return kept

    def search(self) -> tuple[list[float], _Partial, float]:
        """The multipliers that prove the optimum, the optimum, and its bound.

        Where the best subgraphs of an interval's ends cross lies a better one, or a corner of g.
        """
        n, best_at = self.problem.n, {0.0: self.best_at(0.0)}
        multiplier = n / best_at[0.0].discrepancy
        while True:
            best_at[multiplier] = self.best_at(multiplier)
            places, best = sorted(best_at), max(best_at.values(), key=self.score)
            g = np.array([[self.value(best_at[place], [], place)] for place in places])
            heights, tops = ceilings(n, places, g, self.least)
            top = int(heights.argmax())
            multiplier = min(float(tops[top, 0]), 4 * places[-1])
            if top + 1 < len(places):
                a, b = best_at[places[top]], best_at[places[top + 1]]
                if a.discrepancy > b.discrepancy:
                    crossing = (a.log_degrees - b.log_degrees) / (a.discrepancy - b.discrepancy)
                    inside = places[top] * (1 + 1e-9) < crossing < places[top + 1] * (1 - 1e-9)
                    multiplier = crossing if inside else multiplier
            proven = heights.max() <= self.score(best) + self.problem.tie_tolerance / 4
            if proven or multiplier in best_at:
                return (
                    places,
                    best,
                    float(heights.max()) + self.problem.score_shift(self.problem.unit),
                )


def solve(problem: Problem) -> Solution:
    """The proven optimum of a problem with no ideal subgraph."""
    programme = _Programme(problem)
    _, best, bound = programme.search()
    return problem.solution(programme.kept(best), bound)


def ranked(problem: Problem, within: float) -> Iterator[Solution]:
    """Yield each subgraph within `within` of the best once, best first, by back-pointers."""
    programme = _Programme(problem)
    places, best, bound = programme.search()
    stack = [programme.tables(place) for place in places]

    def bounded(partials: list[_Partial]) -> list[Bounded[_Partial]]:
        g = [[programme.value(p, *at) for p in partials] for at in zip(stack, places, strict=True)]
        heights = ceilings(problem.n, places, np.array(g), programme.least)[0].max(axis=0)
        return [
            (programme.score(partial) if partial.pending is None else float(height), partial)
            for height, partial in zip(heights, partials, strict=True)
        ]

    def children(partial: _Partial) -> list[Bounded[_Partial]] | None:
        if partial.pending is None:
            return None
        options = [partial]
        while len(options) == 1 and options[0].pending is not None:
            options = programme.back_pointers(options[0], stack[0])
        return bounded(options)

    floor = programme.score(best) - within - problem.tie_tolerance
    roots = bounded(programme.roots(stack[0]))
    for whole in best_first(roots, children, floor, problem.tie_tolerance / 2):
        yield problem.solution(programme.kept(whole), bound)
