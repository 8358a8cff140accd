"""The prior of u, the part of log risk that is shared between neighbours and between periods.

Its precision is A (x) Q, with Q = (rho (D - W) + (1 - rho) I) / variance over the regions and a
tridiagonal A over the periods. Hyperparameters are ln(variance), logit(rho) and logit(a). Their
priors are inverse-gamma(1, 0.01) on the variance, and uniform on rho and a.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.model.sparse.pattern import Elimination, Pattern

VARIANCE_SHAPE, VARIANCE_SCALE = 1.0, 0.01
LIMITS = np.array([[-12.0, -10.0, -10.0], [6.0, 12.0, 12.0]])  # far beyond any real posterior


@dataclass(frozen=True, eq=False)
class Field:
    """A graph whose nodes each have a block of cells: a region with its periods, or one cell."""

    model: str
    regions: int
    periods: int
    borders: Ints
    order: Ints  # a turn for each region that keeps factors sparse

    @property
    def block(self) -> int:
        return 1 if self.model == "leroux" else self.periods

    @property
    def nodes(self) -> int:
        return self.regions * self.periods // self.block

    @property
    def dimensions(self) -> int:
        return 2 if self.block == 1 else 3

    @cached_property
    def pairs(self) -> Ints:
        """Where periods are independent, each has its own copy of every border."""
        copies = self.periods // self.block
        return (
            (self.borders[:, None] * copies + np.arange(copies)[:, None])
            .reshape(-1, 2)
            .astype(np.int64)
        )

    @cached_property
    def elimination(self) -> Elimination:
        copies = np.arange(self.periods // self.block)
        return Elimination.of(
            self.nodes, self.pairs, (self.order[:, None] + copies * self.regions).ravel()
        )

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(self.pairs.ravel(), minlength=self.nodes)

    @cached_property
    def contrast(self) -> sparse.csr_array:
        """D - W - I, which is what rho multiplies in Q."""
        links = sparse.coo_array(
            (np.ones(len(self.pairs)), tuple(self.pairs.T)), (self.nodes, self.nodes)
        )
        return sparse.csr_array(sparse.diags_array(self.degree - 1.0) - links - links.T)

    def in_time(self, a: float) -> tuple[Floats, Floats]:
        """A, and its derivative by a."""
        if self.block == 1:
            return np.ones((1, 1)), np.zeros((1, 1))
        beside = np.eye(self.block, k=1) + np.eye(self.block, k=-1)
        inner = np.diag([self.model == "carar", *[1.0] * (self.block - 2), 0.0])
        matrix, slope = np.eye(self.block) + a * a * inner - a * beside, 2 * a * inner - beside
        if self.model == "carar":
            return matrix, slope
        rest = (1 - a) * (1 + a)
        return matrix / rest, slope / rest + matrix * (2 * a / rest**2)


def natural(point: Floats) -> tuple[float, float, float]:
    """The variance, rho and a."""
    return (
        math.exp(point[0]),
        special.expit(point[1]),
        special.expit(point[2]) if len(point) > 2 else 0.0,
    )


def log_prior(point: Floats) -> tuple[float, Floats, Floats]:
    """Of the hyperparameters on their own scales, with its gradient and minus its curvature."""
    pull, shares = VARIANCE_SCALE * math.exp(-point[0]), special.expit(point[1:])
    value = -VARIANCE_SHAPE * point[0] - pull + np.log(shares * (1 - shares)).sum()
    return (
        value,
        np.append(pull - VARIANCE_SHAPE, 1 - 2 * shares),
        np.diag(np.append(pull, 2 * shares * (1 - shares))),
    )


class Places:
    """Where the entries of a matrix over a field, with a tail, stand in its factor."""

    def __init__(self, field: Field, block: int, tail: int, pattern: Pattern) -> None:
        nodes = np.arange(field.nodes)
        self.band = np.nonzero(np.abs(np.subtract.outer(np.arange(block), np.arange(block))) <= 1)
        self.lower_band = (
            self.band[0][self.band[0] >= self.band[1]],
            self.band[1][self.band[0] >= self.band[1]],
        )
        self.own_corners, self.link_corners = (
            pattern.corners(nodes, nodes),
            pattern.corners(*field.pairs.T),
        )
        self.own = self.within(self.own_corners, *self.lower_band)
        self.links = self.within(self.link_corners, *self.band)
        self.diagonal = self.own[:, self.lower_band[0] == self.lower_band[1]].ravel()
        if tail:
            end = np.full(field.nodes, field.nodes)
            rows, columns = np.tile(np.arange(tail), block), np.repeat(np.arange(block), tail)
            self.tail = self.within(pattern.corners(end, nodes), rows, columns).reshape(-1, tail)
            rows, columns = np.indices((tail, tail)).reshape(2, -1)
            self.corner = self.within(
                pattern.corners(end[:1], end[:1]),
                np.maximum(rows, columns),
                np.minimum(rows, columns),
            ).reshape(tail, tail)

    @staticmethod
    def within(corners: tuple[Ints, Ints], rows: Ints, columns: Any) -> Ints:
        """The places of some entries of each block."""
        return np.asarray(corners[0][:, None] + rows + corners[1][:, None] * columns)

    def put_prior(self, values: Floats, field: Field, rho: float, in_time: Floats) -> None:
        values.fill(0.0)
        values[self.own] = np.outer(1 + rho * (field.degree - 1), in_time[self.lower_band])
        values[self.links] = -rho * in_time[self.band]
