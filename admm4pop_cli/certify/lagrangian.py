"""A bound on a quadratic problem from its multipliers, for the price of one sparse factorization.

No feasible point is below the Lagrangian. If that is strictly convex, its least value is a bound, and at a
minimum it meets the objective. This works on the problem as written, whose numbers are exact. Each result is
computed twice, the second time from magnitudes, which bounds its rounding.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import core
from ..core.arrays import Bounds, Flags, Floats, Ints, lengths_of, reduce_segments, sum_by
from ..core.polynomials import Polynomials
from ..model.problem import Problem
from ..reformulate.flat.rounding import UNIT_ROUNDOFF
from .definite import prove_definite

ROUNDING = 2 * UNIT_ROUNDOFF  # for each operation; the factor covers all effects of second order
DEEPEST = 16  # definitions within definitions
NEWTON_STEPS = 2  # towards the Lagrangian's minimum, since a gradient costs its square over a tiny eigenvalue
TAME = 1e40  # between this size and its reciprocal, no product of the data overflows or underflows


class _Quadratic(NamedTuple):
    """The sum of coefficient * v[left] * v[right], where v = affine @ (x, 1), and v[-1] is 1.

    Each part has a twin of magnitudes, of which it may be off by so many roundings.
    """

    left: Ints
    right: Ints
    coefficient: Floats
    coefficient_size: Floats
    coefficient_roundings: int
    affine: sparse.csr_matrix
    affine_size: sparse.csr_matrix
    affine_roundings: int


def lagrangian_bound(
    problem: Problem, point: Floats, multipliers: Floats, poll: core.Poll = core.never_stop
) -> float:
    """Returns a proved lower bound on the objective as one to minimize, or -inf. Any arguments will do."""
    bounds, is_fixing = _with_fixing_rows(problem)
    multipliers = np.where(is_fixing | ~(np.abs(multipliers) > 1 / TAME), 0.0, problem.sign * multipliers)
    quadratic = _lagrangian(problem, multipliers)
    bound = -math.inf if quadratic is None else _Minimization(quadratic).least(point, bounds, poll)
    return bound if math.isfinite(bound) else -math.inf


def _with_fixing_rows(problem: Problem) -> tuple[Bounds, Flags]:
    """Returns the bounds with the rows x == c in them, where that takes no rounding, and flags those rows."""
    rows, count, limit = problem.constraints, len(problem.constraints), problem.constraint_lower
    constant = np.where(rows.term_degree == 0, rows.coefficient, 0.0)
    is_fixing = (limit == problem.constraint_upper) & (sum_by(rows.term_row, rows.term_degree, count) == 1)
    is_fixing &= sum_by(rows.term_row, constant != 0, count) + (limit != 0) <= 1
    factor = np.flatnonzero(is_fixing[rows.factor_row] & (rows.symbol < problem.size))
    factor = factor[np.abs(rows.coefficient[rows.factor_term[factor]]) == 1]
    row, lower, upper = rows.factor_row[factor], problem.lower.copy(), problem.upper.copy()
    value = (limit - sum_by(rows.term_row, constant, count))[row] * rows.coefficient[rows.factor_term[factor]]
    lower[rows.symbol[factor]] = upper[rows.symbol[factor]] = value
    return (lower, upper), np.bincount(row, minlength=count) > 0


def _lagrangian(problem: Problem, multipliers: Floats) -> _Quadratic | None:
    """Returns None unless the objective and the rows with a multiplier are quadratic."""
    size, definitions = problem.size, problem.definitions
    if problem.operations is not None or (found := _degrees(size, definitions)) is None:
        return None
    (degree, depth), one = found, size + len(definitions)
    limit = np.where(multipliers > 0, problem.constraint_lower, problem.constraint_upper)
    multipliers, limit = np.where(np.isfinite(limit), [multipliers, limit], 0.0)
    rows = Polynomials.stack([problem.objective, problem.constraints, definitions])
    first, last = np.append(rows.symbol, 0)[[rows.term_start[:-1], rows.term_start[1:] - 1]]
    left, right = np.where(rows.term_degree > 0, first, one), np.where(rows.term_degree > 1, last, one)

    # A quadratic definition takes the weights of the terms that stand for it.
    is_opened = (rows.term_degree == 1) & (np.append(degree, 0)[left] > 1)
    user, opened = rows.term_row[is_opened], left[is_opened] - size

    def weighted(own: Floats, coefficient: Floats) -> Floats:
        weight = np.append(own, np.zeros(len(definitions)))
        for _ in range(depth):
            weight[len(own) :] = sum_by(opened, weight[user] * coefficient[is_opened], len(definitions))
        return weight[rows.term_row] * coefficient

    own = np.append(problem.sign, -multipliers)
    values, sizes = weighted(own, rows.coefficient), weighted(np.abs(own), np.abs(rows.coefficient))
    kept = (sizes != 0) & ~is_opened
    is_quadratic = sum_by(rows.factor_term, rows.power * degree[rows.symbol], len(kept))[kept] <= 2
    if not (is_quadratic.all() and _is_tame(rows.coefficient) and _is_tame(sizes)):
        return None

    terms = np.flatnonzero(rows.term_row >= len(own))
    terms = terms[degree[size + rows.term_row[terms] - len(own)] == 1]
    places = size + rows.term_row[terms] - len(own), left[terms]
    affine, affine_size = (
        _substituted(sparse.csr_matrix((entries, places), (one + 1, one + 1)), size, depth)
        for entries in (rows.coefficient[terms], np.abs(rows.coefficient[terms]))
    )
    ones, constants = np.full(len(limit), one), multipliers * limit
    return _Quadratic(
        np.append(left[kept], ones),
        np.append(right[kept], ones),
        np.append(values[kept], constants),
        np.append(sizes[kept], np.abs(constants)),
        1 + depth * (1 + _most(opened)),
        affine,
        affine_size,
        2 * depth * (1 + _most(places[0])),
    )


def _degrees(size: int, definitions: Polynomials) -> tuple[Floats, int] | None:
    """Returns each symbol's degree, which counts as at least 1, and how deeply the definitions are nested."""
    degree, level = np.ones(size + len(definitions)), np.zeros(size + len(definitions))
    factor_start = definitions.term_start[definitions.row_start]
    for depth in range(DEEPEST):
        of_factors = definitions.power * degree[definitions.symbol]
        of_terms = sum_by(definitions.factor_term, of_factors, len(definitions.coefficient))
        degree[size:] = np.maximum(reduce_segments(np.maximum, of_terms, definitions.row_start, 1), 1)
        level[size:] = 1 + reduce_segments(np.maximum, level[definitions.symbol], factor_start, 0)
        if level.max() <= depth:
            return degree, depth
    return None


def _substituted(definitions: sparse.csr_matrix, size: int, depth: int) -> sparse.csr_matrix:
    """Writes each symbol in the variables and the constant alone."""
    symbols = definitions.shape[0]
    own = np.append(np.arange(size), symbols - 1), np.arange(size + 1)
    affine = unit = sparse.csr_matrix((np.ones(size + 1), own), (symbols, size + 1))
    for _ in range(depth):
        affine = unit + definitions @ affine
    return affine


def _most(keys: Ints) -> int:
    return int(np.bincount(keys).max(initial=0))


def _is_tame(numbers: Floats) -> bool:
    sizes = np.abs(numbers[numbers != 0])
    return bool(((sizes > 1 / TAME) & (sizes < TAME)).all())


class _Minimization:
    def __init__(self, quadratic: _Quadratic) -> None:
        self._quadratic, one = quadratic, quadratic.affine.shape[0] - 1
        row, column = np.append(quadratic.left, quadratic.right), np.append(quadratic.right, quadratic.left)
        is_used = row != one
        # These map the symbols' values to the derivatives by them, and those to the derivatives by x.
        self._form, self._form_size = (
            sparse.csr_matrix((np.tile(entries, 2)[is_used], (row[is_used], column[is_used])), (one + 1,) * 2)
            for entries in (quadratic.coefficient, quadratic.coefficient_size)
        )
        self._chain, self._chain_size = quadratic.affine.T.tocsr()[:-1], quadratic.affine_size.T.tocsr()[:-1]
        sums = 2 * _most(row[is_used]) + int(lengths_of(self._chain_size.indptr).max(initial=0))
        self._rounding = ROUNDING * (
            quadratic.coefficient_roundings + 2 * quadratic.affine_roundings + sums + 8
        )

    def least(self, point: Floats, bounds: Bounds, poll: core.Poll) -> float:
        lower, upper = bounds
        if not _is_tame(self._chain_size.data):
            return -math.inf
        free = np.flatnonzero(lower < upper)
        sizes = self._chain_size[free] @ (self._form_size @ self._chain_size[free].T)
        is_curved = lengths_of(sizes.indptr) > 0
        curved, straight, point = free[is_curved], free[~is_curved], np.clip(point, lower, upper)
        hessian = self._chain[curved] @ (self._form @ self._chain[curved].T)
        error = self._rounding * sizes[is_curved][:, is_curved]
        definite = prove_definite(hessian, error, poll)
        if definite is None:
            return -math.inf

        # A bound that holds the point gets the gradient as its multiplier.
        start, gradient = point[curved], self._at(point)[1][curved]
        held = np.where(start == np.where(gradient > 0, lower[curved], upper[curved]), gradient, 0.0)
        for _ in range(NEWTON_STEPS):
            point[curved] -= definite.solve(self._at(point)[1][curved] - held)
        value, gradient, gradient_error = self._at(point)
        rest = np.abs(gradient[curved] - held) + gradient_error[curved]
        losses = [definite.most_descent(rest), np.abs(held * (point[curved] - start)).sum()]
        for bound, way in ((lower, 1), (upper, -1)):
            slope, room = way * gradient[straight] + gradient_error[straight], np.abs(bound - point)[straight]
            losses.append((slope * room)[slope > 0].sum())
        loss = float(sum(losses)) * (1 + ROUNDING * (len(point) + 8))
        return math.nextafter(value - loss, -math.inf) if np.isfinite(rest).all() else -math.inf

    def _at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """Returns a lower bound on the value, the gradient, and a bound on the gradient's error."""
        left, right, coefficient, size, roundings, affine, affine_size, affine_roundings = self._quadratic
        extended, longest = np.append(point, 1.0), int(lengths_of(affine_size.indptr).max())
        values = affine @ extended
        error = ROUNDING * (affine_roundings + longest + 1) * (affine_size @ np.abs(extended)) + 1 / TAME**2
        most = np.abs(values) + error
        value = float(coefficient @ (values[left] * values[right]))
        doubt = size @ (most[left] * error[right] + error[left] * most[right])
        doubt += ROUNDING * (roundings + len(left) + 4) * (size @ (most[left] * most[right]))
        gradient_error = self._chain_size @ (self._form_size @ (error + self._rounding * most))
        return value - 2 * float(doubt), self._chain @ (self._form @ values), 2 * gradient_error
