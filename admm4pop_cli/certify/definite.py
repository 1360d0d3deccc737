"""A proof that a sparse matrix is positive definite, although it is known only roughly and factors round.

The matrix is factored with a shift taken off its diagonal. Computed factors are the exact ones of a nearby
matrix, and a positive diagonal makes that one definite. So the claim holds if the shift outweighs all errors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import core
from ..core.arrays import Floats
from ..reformulate.flat.rounding import UNIT_ROUNDOFF

FIRST_SHIFT = 2.0**-34  # of a unit diagonal; above the errors of most matrices, and below most eigenvalues
MARGIN = 4  # of the shift over the errors
FURTHER_ROUNDINGS = (
    8  # of an entry, beside its sum: the shift, two products, a reciprocal and one more product
)
LEAST_DIAGONAL = 1e-100  # so that underflow is nothing beside the shift
MOST_FLOPS, MOST_FACTOR_ENTRIES = 2e11, 1e8  # about a minute, and 3 GB


class ProvedDefinite(NamedTuple):
    """The true matrix, multiplied by `scale` on both sides, has no eigenvalue below `floor`."""

    scale: Floats
    floor: float
    factor: core.Ldl | None  # of nearly that, unless it is empty

    def solve(self, right_side: Floats) -> Floats:
        """The solution is only approximate."""
        return right_side if self.factor is None else self.scale * self.factor.solve(self.scale * right_side)

    def most_descent(self, gradient: Floats) -> float:
        """How far a quadratic with this Hessian can fall from where it has this gradient, up to rounding."""
        return float(np.square(self.scale * gradient).sum()) / (2 * self.floor)


def prove_definite(
    matrix: sparse.csr_matrix, error: sparse.csr_matrix, poll: core.Poll
) -> ProvedDefinite | None:
    """The true matrix is symmetric, and no entry is further than `error` from that of `matrix`."""
    size, diagonal = matrix.shape[0], matrix.diagonal()
    if not size:
        return ProvedDefinite(diagonal, 1.0, None)
    if not (diagonal > LEAST_DIAGONAL).all():
        return None
    scale = np.ldexp(1.0, -(np.frexp(diagonal)[1] // 2))  # powers of two do not round
    triangle = sparse.tril(matrix, format="coo")
    row, column = triangle.row.astype(np.int64), triangle.col.astype(np.int64)
    entries = triangle.data * scale[row] * scale[column]
    analysis = core.LdlAnalysis.of(size, row, column, poll)
    if analysis is None or analysis.flops > MOST_FLOPS or analysis.factor_entries > MOST_FACTOR_ENTRIES:
        return None
    given = float((scale * (error @ scale)).max())  # a row sum bounds a symmetric matrix's eigenvalues
    shift = max(FIRST_SHIFT, MARGIN * given)
    for _ in range(2):
        factor = analysis.factor(entries - shift * (row == column), poll=poll)
        if isinstance(factor, core.Breakdown):
            return None
        errors = given + _backward_error(factor)
        if 2 * errors <= shift:
            return ProvedDefinite(scale, shift / 2, factor)
        shift = MARGIN * errors
    return None


def _backward_error(factor: core.Ldl) -> float:
    """An entry of L D L' is off by at most that of |L| D |L'|, times the roundings in its sum."""
    lead, start, row, value, pivot = factor.parts()
    size = len(lead)
    columns = sparse.csr_matrix((np.abs(value), row, start), (size, size))
    weights = pivot * (1 + columns @ np.ones(size))
    sums = columns.T @ weights
    sums[lead] += weights
    roundings = np.bincount(row, minlength=size) + FURTHER_ROUNDINGS
    return float(2 * UNIT_ROUNDOFF * (roundings * sums).max())
