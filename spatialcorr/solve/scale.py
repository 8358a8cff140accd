"""The size of the steps that matter, so that floating point is never asked for too much.

If a subgraph keeps a step t, then s(v) sums to at least t over the vertices at or above that edge's
upper end. By Cauchy and Schwarz, N >= t^2 / 2m, where m is the number of edges.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from spatialcorr.base.arrays import Bools
from spatialcorr.solve.problem import REMOVE, Problem, Refused

# The largest step over the bottleneck: up to the first there is no need to trim.
NARROW_RANGE, WIDEST_RANGE = 10, 1e9


def gentle(problem: Problem) -> Bools:
    """The largest feasible subgraph that keeps no step above the bottleneck."""
    return problem.largest & (np.abs(problem.difference) <= problem.bottleneck)


def discrepancy_floor(problem: Problem, unit: float) -> float:
    """A lower bound on N in that unit, which is positive unless a subgraph is ideal."""
    return (problem.bottleneck / unit) ** 2 / (2 * len(problem.edges))


def without_steps_above(problem: Problem, limit: float) -> Problem:
    steep = np.abs(problem.difference) > limit * (1 + 1e-6)
    return (
        replace(problem, fixed=np.where(steep, np.int8(REMOVE), problem.fixed))
        if steep.any()
        else problem
    )


def trimmed(problem: Problem, within: float = 0.0) -> Problem:
    """Fix as removed the edges that no subgraph within `within` of the best can keep.

    What is left spans a range that depends on m, not on the values. The problem is not ideal.
    """
    if problem.unit <= NARROW_RANGE * problem.bottleneck:
        return problem
    floor = problem.score(gentle(problem)) - within - problem.proof_tolerance
    most = float(np.log(problem.degree[problem.degree > 0]).sum())
    exponent = ((most - floor) / problem.n + math.log(2 * len(problem.edges))) / 2
    problem = without_steps_above(problem, math.exp(min(exponent, 700)))
    if problem.unit > WIDEST_RANGE * problem.bottleneck:
        raise Refused(
            f"Scores within {within:g} of the best span differences too unlike in size to rank "
            "with a proof. Ask for a smaller range."
        )
    return problem
