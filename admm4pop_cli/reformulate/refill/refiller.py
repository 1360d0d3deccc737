"""A problem prepared once, and then filled with the numbers of others that have its shape.

The scaling is that of the first problem, the *reference*. Presolve is left out, since what it finds depends
on the numbers. Where the solver could not do without either, the caller prepares afresh.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...core.arrays import Floats, Ints, sum_by
from ...core.records import amended
from ...core.refill import RefillPlan, mapped_numbers
from ...model.problem import Problem
from ..algebra.rows import CANCELLED, has_same_terms
from ..flat.problem import FlatProblem
from ..flatten import Flattened
from ..prepare import Prepared, implied_bounds, scaled
from ..presolve import centre_variables, change_basis
from ..rewriting import Rewriting, RewritingUpdate, rewrite
from ..scaling.scales import variable_scales
from .flat_map import FlatMap

# The reference's scaling serves while no number has grown past this multiple of its row's, and no row has
# shrunk by it. One curved term may shrink further, but at last it would hide a saddle from the local solver.
MOST_DRIFT = 30.0
LEAST_SHARE_OF_CURVATURE = 1e-6
DEGENERATE_MULTIPLIER = 1e4  # once scaled; the tolerance on such a row is worth 1e-5 of the objective
NO_RANGE = 1e-12  # between the implied bounds of a variable that the rows fix

Flat = TypeVar("Flat", bound=FlatProblem)


class Change:
    """Which numbers differ from the reference's, as bits."""

    COSTS = 1  # the objective's linear terms and its constant
    CURVATURE = 2  # its other terms
    LIMITS = 4
    BOUNDS = 8
    SHIFTS = 16  # the limits of linear rows that hold an expression in parentheses
    ROWS = 32  # the coefficients of constraints

    IN_OBJECTIVE = COSTS | CURVATURE
    IN_TERMS = CURVATURE | ROWS
    IN_RANGES = LIMITS | BOUNDS | SHIFTS


class _Shape:
    """Tells whether a problem differs from another in nothing but its numbers."""

    def __init__(self, problem: Problem) -> None:
        self._latest = problem  # the next one is likely to share its arrays, which makes comparing quick

    def fits(self, problem: Problem) -> bool:
        own, ours, theirs = self._latest, self._latest.operations, problem.operations
        if problem.variables is own.variables and problem.objective.symbol is own.objective.symbol:
            return True  # both were filled from one reading
        fits = (
            problem.sense == own.sense
            and np.array_equal(problem.integer, own.integer)
            and (problem.spin is None) == (own.spin is None)
            and all(map(has_same_terms, problem.tables, own.tables))
            and (ours is None) == (theirs is None)
            and not (
                ours and theirs and ((ours.kind != theirs.kind) | (ours.parameter != theirs.parameter)).any()
            )
        )
        if fits:
            self._latest = problem
        return fits


def can_refill(presolved: Prepared) -> bool:
    """Whether presolve may be skipped. It may decide the precision, or what an integer search can find."""
    if presolved.original.integer.any():
        return not presolved.reductions
    return not presolved.has_new_variables


class Refiller:
    """Threads may share it."""

    def __init__(self, reference: Problem) -> None:
        rewriting = rewrite(reference)
        self._map, self._functions = FlatMap(rewriting), rewriting.functions
        self._update = RewritingUpdate(rewriting) if RewritingUpdate.suits(rewriting) else None
        self._users_shape, self._polynomial_shape = _Shape(reference), _Shape(rewriting.polynomial)
        users = self._map.users_numbers(rewriting.polynomial)
        numbers = mapped_numbers(self._map.polynomials, users, CANCELLED)
        flat = self._map.flat_problem(numbers)
        self._original = Flattened(
            **vars(flat), rewriting=rewriting, kept_definitions=self._map.kept_definitions
        )
        self.reference = like = _scaled_for_any_numbers(_without_zeros(self._original))
        self._original_scaled = amended(flat, nodes=like.flat.nodes)
        self._farthest = MOST_DRIFT * np.maximum(like.implied_lower, -like.implied_upper).max(initial=1)

        rows, row_scale, inverse = flat.rows, like.row_scale, 1 / like.variable_scale
        term_scale = replace(rows, coefficient=row_scale[rows.term_row]).term_values(like.variable_scale)
        scale = np.concatenate([term_scale, row_scale, row_scale, inverse, inverse])
        sizes, terms = np.abs(numbers * scale), self._map.parts[0]
        least, most = np.zeros(len(sizes)), MOST_DRIFT * np.maximum(sizes, 1)
        least[terms] = LEAST_SHARE_OF_CURVATURE * sizes[terms] * (rows.term_degree > 1)
        most[terms][rows.term_degree == 0] = np.finfo(float).max  # the objective's constant moves nothing
        self._plan = RefillPlan(
            self._map.polynomials,
            users_numbers=len(users),
            flat=rows,
            reference=numbers,
            scale=scale,
            least=least,
            most=most,
            change=_changes(flat),
            least_row_size=1 / MOST_DRIFT,
            cancelled=CANCELLED,
        )
        self.reference = self._filled(rewriting, np.array([numbers, numbers * scale]), 0)

    def refill(self, problem: Problem) -> Prepared | None:
        """Prepares the problem, unless it has another shape, crossed bounds, or numbers out of scale."""
        rewriting = (
            self._update.rewrite(problem) if self._update and self._users_shape.fits(problem) else None
        )
        if rewriting is None:
            rewriting = rewrite(problem)
            if not self._fits(rewriting):
                return None
        numbers, change = self._plan.refill(self._map.users_numbers(rewriting.polynomial))
        if change is None:
            return None
        prepared = self._filled(rewriting, numbers, change)
        return None if change & Change.BOUNDS and np.greater(*prepared.flat.bounds).any() else prepared

    def suits_search(self, prepared: Prepared) -> bool:
        """Whether the rows neither conflict, which presolve is to explain, nor drive a variable off scale."""
        if prepared.change <= Change.IN_OBJECTIVE:
            return True
        implied = prepared.propagated
        return implied is not None and np.maximum(implied[0], -implied[1]).max() <= self._farthest

    def needs_presolve(self, prepared: Prepared) -> bool:
        """Whether the data have become far off or nearly dependent, as raw measurements can be."""
        flat, change = prepared.original, prepared.change
        has_new_basis = bool(change & Change.ROWS) and change_basis(flat) is not None
        return has_new_basis or (change >= Change.BOUNDS and centre_variables(flat, 0.0) is not None)

    def has_degenerate_rows(self, prepared: Prepared, multipliers: Floats | None) -> bool:
        """Whether some row, such as x^2 <= 0, lacks the gradient to hold a minimum, and needs presolve."""
        if multipliers is None:
            return False
        scaled = prepared.reduce_multipliers(multipliers)
        return bool(
            scaled @ scaled > DEGENERATE_MULTIPLIER**2 and np.abs(scaled).max() > DEGENERATE_MULTIPLIER
        )

    def _fits(self, rewriting: Rewriting) -> bool:
        has_same_functions = rewriting.forms is None or all(
            map(np.array_equal, rewriting.functions, self._functions)
        )
        return self._polynomial_shape.fits(rewriting.polynomial) and has_same_functions

    def _filled(self, rewriting: Rewriting, numbers: Floats, change: int) -> Prepared:
        """`numbers` are the flat problem's, in one row as they are and in another scaled."""
        like = self.reference
        original = self._map.flat_problem(numbers[0], self._original, rewriting=rewriting)
        whole = self._map.flat_problem(numbers[1], self._original_scaled)
        has_zeros = not whole.rows.coefficient.all()
        prepared = Prepared(
            _without_zeros(original) if has_zeros else original,
            [],
            like.variable_scale,
            like.row_scale,
            _without_zeros(whole) if has_zeros else whole,
            whole.rows,
            change,
        )
        return prepared.with_propagated(like.propagated) if change <= Change.IN_OBJECTIVE else prepared


def _changes(flat: FlatProblem) -> Ints:
    rows, count = flat.rows, len(flat.rows)
    of_objective = np.where(rows.term_degree > 1, Change.CURVATURE, Change.COSTS)
    has_definition = rows.rows_with(flat.defined)
    is_linear = sum_by(rows.term_row, rows.term_degree > 1, count) == 0
    limits = np.where(has_definition & is_linear, Change.SHIFTS, Change.LIMITS)
    terms = np.where(rows.term_row > 0, Change.ROWS, of_objective)
    return np.concatenate([terms, limits, limits, np.full(2 * flat.size, Change.BOUNDS)])


def _scaled_for_any_numbers(original: Flattened) -> Prepared:
    """The value at which the reference's rows happen to fix a variable says nothing of its size.

    The bounds that follow from it may show that another variable is large, but not that it is small: a state
    that passes through zero here need not do so from other initial states.
    """
    implied = implied_bounds(original) or original.bounds
    is_fixed = np.isclose(*implied, rtol=NO_RANGE, atol=NO_RANGE)
    sizes = variable_scales(original, *np.where(is_fixed, original.bounds, implied))
    is_open = original.rows.rows_with(~is_fixed)
    is_open[0] = True  # the objective stays
    if not is_open.all():
        wider = implied_bounds(original.keep_rows(is_open)) or original.bounds
        sizes = np.maximum(sizes, variable_scales(original, *np.where(is_fixed, original.bounds, wider)))
    return scaled(original, [], sizes)


def _without_zeros(flat: Flat) -> Flat:
    return amended(flat, rows=flat.rows.keep_terms(flat.rows.coefficient != 0))
