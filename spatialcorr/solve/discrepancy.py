"""The paper's simpler problems on neighbourhood discrepancy, by the exact method's machinery."""

from __future__ import annotations

import math

import numpy as np

from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.solve.exact.layout import Layout
from spatialcorr.solve.exact.model import IMPOSSIBLE, NO_CAP, Terms
from spatialcorr.solve.exact.relaxation import Clock, Effort, Relaxation
from spatialcorr.solve.problem import Problem, Refused
from spatialcorr.solve.scale import gentle, without_steps_above


def total_discrepancy(problem: Problem, kept: Bools) -> float:
    """The sum over vertices of (f(v) - the mean of f over v's kept neighbours)^2."""
    degree, total = problem.sums(kept)
    return float(np.sum((total / np.maximum(degree, 1)) ** 2))


def least_total(problem: Problem) -> Bools:
    """The valid subgraph of least total discrepancy.

    A kept step t forces a total of t^2 / (the sum of squared degrees), so steep edges go first.
    """
    start = gentle(problem)
    degree, total = problem.sums(start)
    if (root := math.hypot(*(total / np.maximum(degree, 1)))) == 0:
        return start
    problem = without_steps_above(problem, root * math.hypot(*problem.degree))
    k = np.maximum(np.arange(problem.degree.max() + 1.0), 1)
    kept = _least(problem, 5 * problem.n * (problem.unit / root / k) ** 2, NO_CAP, math.inf)
    assert kept is not None
    return kept


def near_ideal(problem: Problem) -> Bools | None:
    """A valid subgraph with no discrepancy but at its leaves, if there is one."""
    weight = np.full(problem.degree.max() + 1, 1e18)
    weight[1] = 0.0
    return _least(problem, weight, 1.0, 0.5)


def _least(problem: Problem, weight: Floats, cap: float, ceiling: float) -> Bools | None:
    """Minimise the sum of min(weight[d] s^2, cap), unless it is proven to reach `ceiling`."""
    layout, clock = Layout.of(problem), Clock(None)
    relaxation, price = Relaxation(layout, problem.fixed, clock), layout.opening_prices(0.0)
    reward = np.zeros(len(weight))
    reward[0] = IMPOSSIBLE
    for effort in (Effort.CLUSTERS, Effort.LONG_SWEEPS, Effort.INTEGER):
        evaluation = relaxation.evaluate(
            Terms(reward, weight, cap, 0.0, 0.0), price, 8, effort, -ceiling
        )
        if evaluation.bound <= -ceiling:
            return None
        if evaluation.settled:
            return np.asarray(evaluation.model.side[layout.half] == 1)
        price = evaluation.model.price
        clock.start_last_resort()
    raise Refused(
        "No proof was reached. The problem is NP-hard, and a region with very many neighbours or "
        "a large tangle of ties can put it out of reach. Try a part of the map."
    )
