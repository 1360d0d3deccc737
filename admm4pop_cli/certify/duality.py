"""Weak duality, checked here and not taken on a solver's word. Every bound and proof rests on this file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, starts_of, sum_by
from ..reformulate.flat.rounding import MOST_RELATIVE_ERROR, UNIT_ROUNDOFF
from .box import Box

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

ROUNDING = 4 * MOST_RELATIVE_ERROR
"""The allowance for each coefficient, product and sum: thousands of roundings, besides those of presolve."""

NOISE = 2.0**-45
"""On an unbounded monomial, a numerical bound takes a residual below this share of its terms for zero."""

WIDEST_USEFUL_END = 1e6
"""Beyond this, the allowance for rounding costs so much that a monomial is better treated as unbounded."""

LEAST_ADJUSTABLE_WEIGHT = 1e-7  # of the largest; a smaller one on an inequality might turn negative
MOST_CORRECTED_ENTRIES = 2_000_000  # for a dense SVD within a second or two


class DualBound(NamedTuple):
    value: float
    is_proved: bool = True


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
    equality_error: float = 0.0  # how far from zero the first rows may really be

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


def dual_bound(cone: Cone, cost: Floats, dual: Floats, ranges: Box) -> DualBound:
    """A lower bound on cost . monomials that holds for any `dual`, however inaccurate; -inf if none does.

    With the weights moved into the dual cone, their sum of the rows is not negative at any feasible point.
    What remains of the cost is bounded term by term over `ranges`. With a zero cost, a positive bound says
    that there is no feasible point.
    """
    if not np.isfinite(dual).all():
        return DualBound(-np.inf)
    dual = into_dual_cone(cone, dual)
    with np.errstate(invalid="ignore", over="ignore"):
        residual, size, error = _reduced_costs(cone, cost, dual)
        if not np.isfinite(error).all():
            return DualBound(-np.inf)
        least = _least_terms(residual, error, ranges)
        slack = cone.equality_error * np.abs(dual[: cone.equalities]).sum()
        proved = max(float(least.sum()), _with_exact_dual(cone, dual, residual, error, ranges))
        if np.isfinite(proved):
            return DualBound(proved - slack)
        has_harmless_sign = np.isfinite(np.where(residual > 0, ranges.lower, ranges.upper))
        least[np.isinf(least) & ((np.abs(residual) <= NOISE * size) | has_harmless_sign)] = 0.0
        numerical = float(least.sum() - slack)
    return DualBound(numerical, is_proved=False) if np.isfinite(numerical) else DualBound(-np.inf)


def ranges_below(cone: Cone, cost: Floats, dual: Floats, ranges: Box, cutoff: float) -> Box:
    """Narrows the ranges to the points that cost no more than `cutoff`, by the reduced costs of any `dual`.

    A monomial that leaves its cheaper end adds to the bound at that rate.
    """
    with np.errstate(all="ignore"):
        dual = into_dual_cone(cone, dual)
        residual, _, error = _reduced_costs(cone, cost, dual)
        least, rate = _least_terms(residual, error, ranges), np.abs(residual) - 2 * error
        room = cutoff - least.sum() + cone.equality_error * np.abs(dual[: cone.equalities]).sum()
        room += (ROUNDING + len(cost) * UNIT_ROUNDOFF) * (abs(cutoff) + np.abs(least).sum())
        if not 0 <= room < np.inf:
            return ranges
        reach = np.where(rate > 0, room / rate * (1 + ROUNDING), np.inf)
        lower = np.where(residual < 0, np.nextafter(ranges.upper - reach, -np.inf), -np.inf)
        upper = np.where(residual > 0, np.nextafter(ranges.lower + reach, np.inf), np.inf)
    return Box(np.fmax(ranges.lower, lower), np.fmin(ranges.upper, upper))


def _reduced_costs(cone: Cone, cost: Floats, dual: Floats) -> tuple[Floats, Floats, Floats]:
    """Returns what the weighted rows leave of the cost, the size of its terms, and how far off it may be."""
    combined, magnitude = cone.combine(dual)
    size = np.abs(cost) + magnitude
    return cost - combined, size, (ROUNDING + (len(dual) + len(cost)) * UNIT_ROUNDOFF) * size


def _least_terms(residual: Floats, error: Floats, ranges: Box) -> Floats:
    """The least that each monomial can add, if its coefficient is within `error` of `residual`."""
    ends, slopes = np.array(ranges)[:, None], np.array([residual - error, residual + error])
    with np.errstate(invalid="ignore", over="ignore"):
        products = np.where((ends == 0) | (slopes == 0), 0.0, ends * slopes)
    return np.minimum(products.min(axis=(0, 1)), np.finfo(float).max)


def _with_exact_dual(cone: Cone, dual: Floats, residual: Floats, error: Floats, ranges: Box) -> float:
    """The bound from weights close to `dual` that leave no residual at all on the unbounded monomials.

    No sum of doubles cancels exactly, so those weights cannot be computed. But they exist if the rows in use
    have full rank on these monomials, and the least singular value says how close they are.
    """
    if cone.blocks:
        return -np.inf
    useful = Box(
        np.where(ranges.lower > -WIDEST_USEFUL_END, ranges.lower, -np.inf),
        np.where(ranges.upper < WIDEST_USEFUL_END, ranges.upper, np.inf),
    )
    is_open = np.isinf(_least_terms(residual, error, useful))
    if not is_open.any():
        return -np.inf
    is_equality = np.arange(len(dual)) < cone.equalities
    in_use = np.flatnonzero(
        np.where(is_equality, dual != 0, dual > LEAST_ADJUSTABLE_WEIGHT * np.abs(dual).max())
    )
    rows = cone.matrix[in_use]
    if not is_open.sum() <= len(in_use) <= MOST_CORRECTED_ENTRIES / is_open.sum():
        return -np.inf
    singular = np.linalg.svd(rows[:, is_open].toarray(), compute_uv=False)
    # Squares of tiny numbers would underflow, so the norms are taken by hypot.
    least_singular = singular[-1] - 2 * ROUNDING * np.hypot.reduce(singular)
    distance = 2 * np.hypot.reduce((np.abs(residual) + error)[is_open]) / least_singular
    if not 0 <= distance < dual[in_use[~is_equality[in_use]]].min(initial=np.inf):
        return -np.inf
    moved = distance * np.sqrt(
        np.asarray(rows.power(2).sum(axis=0)).ravel() + np.finfo(float).tiny * (rows.getnnz(axis=0) > 0)
    )
    return float(_least_terms(residual, error + moved, ranges)[~is_open].sum())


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
        floor = NOISE * side * np.abs(values).max(axis=1, keepdims=True)
        lift = (vectors * np.maximum(floor - values, 0.0)[:, None, :]) @ vectors.transpose(0, 2, 1)
        moved[places] += lift[:, row, column] * weight
    return moved
