"""The linear relaxation: one variable for each monomial, tied to its factors by McCormick's rows.

A function's value is tied to its argument by the cuts of envelopes.py. SciPy is imported on first use.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Floats, Ints, owners_of, reduce_segments, sum_by
from ..core.curves import Curves
from ..core.operations import Operation
from ..core.polynomials import Polynomials
from ..reformulate.algebra.rows import constant_rows, multiply_rows, sort_factors, unit_rows
from ..reformulate.flat.disguises import Entropies, Powers, find_entropies, find_powers
from ..reformulate.flat.problem import FlatProblem
from ..reformulate.lifting.lift import Lifted, lift_monomials
from .box import Box
from .checked_lp import HUGE, CheckedLpSolver, Polyhedron
from .duality import Cone
from .envelopes import Cuts, curve_cuts, entropy_cuts, least_entropies, touching_points, with_identities
from .propagation import propagate

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

MOST_FACTORS = 300_000
"""Larger problems are not relaxed: the linear program would take longer than the search."""

LARGEST_MISS = 1.0
"""A curve counts as no further off. Beside a pole, no branching would make its miss less than the others'."""

NO_BLAME, BLAME_WITHOUT_HARM = 1e-12, 1e-6  # the second decides where no row is violated


def proves_infeasible(
    flat: FlatProblem,
    lower: Floats,
    upper: Floats,
    time_limit: float | None,
    tolerance: float = 1e-6,
    row_unit: Floats | float = 1.0,
) -> bool:
    """Whether no point satisfies the rows, even within the tolerance. Exact solutions lie in lower..upper.

    A row may be off by `tolerance` times the larger of its largest term and `row_unit`, which is what a 1 in
    the user's row has become by scaling. Variables without bounds are ruled out up to about 1e12 times their
    scale, beyond which any row would pass.
    """
    if not fits_linear_relaxation(flat):
        return False
    loose = within_tolerance(flat, Box(lower, upper), tolerance, row_unit)
    # A bound that the exact rows imply can cut off a point that is within the tolerance.
    if (implied := propagate(loose, Box(*loose.bounds))) is None:
        return True
    region = LinearRelaxation(loose).over(implied)
    seconds = math.inf if time_limit is None else time_limit
    return CheckedLpSolver().emptiness(region, seconds).value == math.inf


def fits_linear_relaxation(flat: FlatProblem) -> bool:
    return int(flat.rows.power.sum()) <= MOST_FACTORS


def within_tolerance(flat: FlatProblem, box: Box, tolerance: float, row_unit: Floats | float) -> FlatProblem:
    """Widens the problem to hold every point that is feasible within the tolerance.

    The terms' sizes are taken over `box`. An infinite end adds nothing to them, since a point that needs huge
    terms to pass is no solution.
    """
    ends = np.abs([box.lower, box.upper])
    reach = np.where(np.isfinite(ends), ends, 1.0).max(axis=0)
    largest = reduce_segments(np.maximum, np.abs(flat.rows.term_values(reach)), flat.rows.row_start, 0.0)
    unit = np.maximum(largest, row_unit)
    return replace(
        flat,
        row_lower=flat.row_lower - 2 * tolerance * np.maximum(unit, np.abs(flat.row_lower)),
        row_upper=flat.row_upper + 2 * tolerance * np.maximum(unit, np.abs(flat.row_upper)),
        lower=flat.lower - tolerance * np.maximum(1, np.abs(flat.lower)),
        upper=flat.upper + tolerance * np.maximum(1, np.abs(flat.upper)),
    )


class LinearRelaxation:
    """Column 0 is the constant, the variables follow, and each further column is a product of two others."""

    def __init__(self, flat: FlatProblem) -> None:
        from scipy import sparse

        lifted = lift_monomials(flat := with_identities(flat))
        columns = np.zeros(len(lifted.rows.coefficient), dtype=np.int64)
        columns[lifted.rows.factor_term] = 1 + lifted.rows.symbol
        shape = len(lifted.rows), 1 + lifted.size
        rows = sparse.csr_matrix((lifted.rows.coefficient, columns, lifted.rows.row_start), shape)
        self.objective: Floats = rows[0].toarray().ravel()
        # For each product: its own column, and those of its two factors.
        self.products: Ints = 1 + np.array(
            [np.arange(flat.size, lifted.size), lifted.left.symbol, lifted.right.symbol]
        )
        self.monomials = _column_monomials(lifted)
        self._curves, self._entropies = (
            _curves_in_columns(flat, columns),
            _entropies_in_columns(flat, columns),
        )
        equal = flat.row_lower == flat.row_upper
        self._equalities = int(equal.sum())
        self._rows = sparse.vstack(
            [
                _minus_limits(rows, flat.row_lower, np.flatnonzero(equal)),
                _minus_limits(rows, flat.row_lower, np.flatnonzero(np.isfinite(flat.row_lower) & ~equal)),
                -_minus_limits(rows, flat.row_upper, np.flatnonzero(np.isfinite(flat.row_upper) & ~equal)),
            ],
            format="csr",
        )

    def over(self, box: Box, around: Floats | None = None) -> Polyhedron:
        """Builds the relaxation over `box`. Squares and curves get tangents at and near `around`."""
        from scipy import sparse

        ranges = box.ranges_of(self.monomials)
        point = np.clip(0.0 if around is None else around, box.lower, box.upper)
        center, cuts = Box(point, point).ranges_of(self.monomials).lower, []
        if len(self._curves.symbol):
            cuts.append(curve_cuts(self._curves, ranges, center))
        if len(self._entropies.term):
            cuts.append(entropy_cuts(self._entropies, ranges, center))
            np.maximum.at(ranges.lower, self._entropies.term, least_entropies(self._entropies, ranges))
        envelopes = [self._envelopes(ranges, center), *(_matrix_of(part, len(center)) for part in cuts)]
        matrix = sparse.vstack([self._rows, *envelopes], format="csr")
        largest = reduce_segments(np.maximum, np.abs(matrix.data), matrix.indptr, 1.0)
        matrix.data /= np.where(largest > 0, largest, 1.0).repeat(np.diff(matrix.indptr))
        return Polyhedron(Cone(matrix, self._equalities, matrix.shape[0] - self._equalities), ranges)

    def inexactness(self, values: Floats, size: int) -> Floats:
        """For each variable, how much its products and curves are to blame that this solution is not real.

        What a row or the objective is really off by is shared among the monomials that hide it.
        """
        curves, monomials, rows = self._curves, self.monomials, self._rows
        shift = np.nan_to_num(monomials.term_values(values[1 : 1 + size]) - values)
        slack, row = rows @ (values + shift), owners_of(rows.indptr.astype(np.int64))
        slack[self._equalities :] = np.minimum(slack[self._equalities :], 0)
        blame = np.maximum(np.sign(slack)[row] * rows.data * shift[rows.indices], 0)
        blame *= (np.abs(slack) / (sum_by(row, blame, len(slack)) + NO_BLAME))[row]
        errors = sum_by(rows.indices, blame, len(values)) + np.maximum(self.objective * shift, 0)
        errors += BLAME_WITHOUT_HARM * np.abs(shift)
        if len(curves.symbol):
            misses = np.abs(curves.values_at(values[curves.argument]) - values[curves.symbol])
            errors += sum_by(curves.argument, np.fmin(misses, LARGEST_MISS), len(values))
        return sum_by(monomials.symbol, errors[monomials.factor_term], size)

    def _envelopes(self, ranges: Box, center: Floats) -> csr_matrix:
        """Builds the rows sign * (left - a) * (right - b) >= 0, for ends a and b of the factors' ranges."""
        from scipy import sparse

        product, left, right = self.products
        low, high = ranges.lower, ranges.upper
        cuts = [(1.0, low[left], low[right]), (1.0, high[left], high[right]), (-1.0, low[left], high[right])]
        cuts.append((-1.0, np.where(left == right, np.inf, high[left]), low[right]))
        touches = np.where(left == right, touching_points(low[left], high[left], center[left]), np.inf)
        cuts += [(1.0, touch, touch) for touch in touches]
        sign = np.repeat([cut[0] for cut in cuts], len(product))
        a, b = np.concatenate([cut[1] for cut in cuts]), np.concatenate([cut[2] for cut in cuts])
        usable = np.flatnonzero(np.maximum(np.abs(a), np.abs(b)) < HUGE)
        sign, a, b = sign[usable], a[usable], b[usable]
        columns = np.vstack([np.tile(self.products, len(cuts))[:, usable], np.zeros_like(usable)])
        values = sign * np.array([np.ones(len(usable)), -b, -a, a * b])
        rows = np.tile(np.arange(len(usable)), 4)
        return sparse.csr_matrix((values.ravel(), (rows, columns.ravel())), (len(usable), len(low)))


def _curves_in_columns(flat: FlatProblem, column_of_term: Ints) -> Curves:
    """Returns the functions, roots among them, and the powers in disguise."""
    own, powers = flat.nodes.where(~flat.nodes.is_sum).as_curves, find_powers(flat)
    column, first = np.unique(column_of_term[powers.term], return_index=True)
    _, base, exponent, inner, outer = Powers._make(part[first] for part in powers)
    disguised = Curves(column, 1 + base, np.full(len(column), Operation.POWER), exponent, inner, outer)
    own = own._replace(symbol=1 + own.symbol, argument=1 + own.argument)
    return Curves._make(map(np.concatenate, zip(own, disguised, strict=True)))


def _entropies_in_columns(flat: FlatProblem, column_of_term: Ints) -> Entropies:
    """Without a divisor, an entropy is divided by the constant's column."""
    entropies = find_entropies(flat)
    column, first = np.unique(column_of_term[entropies.term], return_index=True)
    _, base, divisor, inner, outer = Entropies._make(part[first] for part in entropies)
    return Entropies(column, 1 + base, 1 + divisor, inner, outer)


def _matrix_of(cuts: Cuts, columns: int) -> csr_matrix:
    from scipy import sparse

    count, width = cuts.symbol.shape
    places = np.arange(count).repeat(width + 1), np.column_stack([cuts.symbol, np.zeros(count, int)]).ravel()
    return sparse.csr_matrix((np.column_stack([cuts.weight, -cuts.least]).ravel(), places), (count, columns))


def _column_monomials(lifted: Lifted) -> Polynomials:
    """Writes each column in the first variables alone, since x^3 has a narrower range than x^2 times x."""
    variables, products = unit_rows(np.arange(lifted.flat.size)), sort_factors(lifted.products)
    while (products.symbol >= len(variables)).any():  # each pass expands one more level
        known = Polynomials.stack([variables, products])
        products = sort_factors(
            multiply_rows(known.take(lifted.left.symbol), known.take(lifted.right.symbol))
        )
    return Polynomials.stack([constant_rows(np.ones(1)), variables, products])


def _minus_limits(rows: csr_matrix, limits: Floats, chosen: Ints) -> csr_matrix:
    from scipy import sparse

    places = (np.arange(len(chosen)), np.zeros_like(chosen))
    return rows[chosen] - sparse.csr_matrix((limits[chosen], places), (len(chosen), rows.shape[1]))
