"""Weak duality, checked here and not taken on a solver's word. Every bound and proof rests on this file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Floats, Ints, starts_of, sum_by
from .monomials import Box

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

ROUNDING = 2.0**-45
"""128 units in the last place: the allowance for each coefficient, product and sum."""


@dataclass(frozen=True, eq=False)
class Cone:
    """Linear rows in the monomials, of which column 0 is the constant 1, that every feasible point satisfies.

    The first `equalities` rows are zero and the next `inequalities` are not negative. The rest are positive
    semidefinite blocks, each given by its lower triangle, row by row, with sqrt(2) off the diagonal.
    """

    matrix: csr_matrix
    equalities: int
    inequalities: int
    blocks: tuple[int, ...] = ()

    @cached_property
    def block_starts(self) -> Ints:
        sides = np.array(self.blocks, dtype=np.int64)
        return self.equalities + self.inequalities + starts_of(sides * (sides + 1) // 2)

    @cached_property
    def entry_rows(self) -> Ints:
        return np.arange(self.matrix.shape[0]).repeat(np.diff(self.matrix.indptr))

    def combine(self, dual: Floats) -> tuple[Floats, Floats]:
        """The rows summed with weights `dual`, and the same sum of magnitudes."""
        products = self.matrix.data * dual[self.entry_rows]
        columns, count = self.matrix.indices, self.matrix.shape[1]
        return sum_by(columns, products, count), sum_by(columns, np.abs(products), count)


def dual_bound(cone: Cone, cost: Floats, dual: Floats, ranges: Box) -> float:
    """A lower bound on cost . monomials that holds for any `dual`, however inaccurate; -inf if none does.

    With the weights moved into the dual cone, their sum of the rows is not negative at any feasible point.
    What remains of the cost is bounded term by term over `ranges`. With a zero cost, a positive bound proves
    that there is no feasible point.
    """
    if not np.isfinite(dual).all():
        return -np.inf
    with np.errstate(invalid="ignore", over="ignore"):
        combined, magnitude = cone.combine(into_dual_cone(cone, dual))
        residual, error = cost - combined, ROUNDING * (np.abs(cost) + magnitude)
        end = np.where(residual > 0, ranges.lower, ranges.upper)
        # No sum of doubles cancels exactly. On an unbounded monomial, rounding noise counts as zero: the
        # bound is then exact for coefficients that differ in their last digits.
        end[np.isinf(end) & (np.abs(residual) <= error)] = 0.0
        reach = np.where(ranges.bounded, ranges.magnitude, np.abs(end))
        bound = float(residual @ end - error @ reach)
    return bound if np.isfinite(bound) else -np.inf


def into_dual_cone(cone: Cone, dual: Floats) -> Floats:
    """`dual` without negative weights on inequalities, and with each block raised to be semidefinite."""
    moved = dual.copy()
    signed = slice(cone.equalities, cone.equalities + cone.inequalities)
    moved[signed] = np.maximum(moved[signed], 0.0)
    sides = np.array(cone.blocks)
    for side in set(cone.blocks):
        row, column = np.tril_indices(side)
        weight = np.where(row == column, 1.0, np.sqrt(2.0))
        places = cone.block_starts[:-1][sides == side, None] + np.arange(len(row))
        blocks = np.zeros((len(places), side, side))
        blocks[:, row, column] = moved[places] / weight
        values, vectors = np.linalg.eigh(blocks)
        # An eigenvalue within rounding of zero could be of either sign.
        floor = ROUNDING * np.abs(values).max(axis=1, keepdims=True)
        lift = (vectors * np.maximum(floor - values, 0.0)[:, None, :]) @ vectors.transpose(0, 2, 1)
        moved[places] += lift[:, row, column] * weight
    return moved
