"""A problem prepared once, and then filled with the numbers of others that have its shape.

The scaling is that of the first problem, the *anchor*. Presolve is left out, since what it finds depends on
the numbers. Where the solver could not do without either, the answer is None, and the caller prepares afresh.
"""

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ..core.arrays import Floats, Ints, sum_by
from ..core.records import amended
from ..core.resolve import RefillPlan, mapped_numbers
from ..model.problem import Problem
from .algebra import CANCELLED
from .flat import FlatProblem
from .flat_map import FlatMap
from .flatten import Flattened
from .prepare import Prepared, implied_bounds, scaled
from .presolve import Centring, NewBasis, centre_variables, change_basis
from .presolve.centring import NARROW_FACTOR
from .rewriting import Rewriting, rewrite
from .scaling import variable_scales

# The anchor's scaling serves while no number has grown past this multiple of its row's, and no row has shrunk
# by it. A single curved term may shrink further, but at last it would hide a saddle from the local solver.
MOST_DRIFT = 30.0
LEAST_SHARE_OF_CURVATURE = 1e-6
NO_RANGE = 1e-12  # between the implied bounds of a variable that the rows fix

Flat = TypeVar("Flat", bound=FlatProblem)


class Change:
    """Which numbers differ from the anchor's, as bits."""

    COSTS = 1  # the objective's linear terms and its constant
    CURVATURE = 2  # its other terms
    LIMITS = 4
    BOUNDS = 8
    SHIFTS = 16  # the limits of linear rows that hold an expression in parentheses
    ROWS = 32  # the coefficients of constraints

    IN_OBJECTIVE = COSTS | CURVATURE
    IN_TERMS = CURVATURE | ROWS
    IN_RANGES = LIMITS | BOUNDS | SHIFTS


class Refill(NamedTuple):
    rewriting: Rewriting
    users: Floats  # the polynomial problem's numbers
    numbers: Floats  # the flat problem's, in one row as they are and in another scaled
    change: int


def can_refill(presolved: Prepared) -> bool:
    """Not where presolve decides the precision of the answer, or what a search among integers can find."""
    if presolved.original.integer.any():
        return not presolved.reductions
    return not any(isinstance(step, NewBasis | Centring) for step in presolved.reductions)


class Refiller:
    """Threads may share it."""

    def __init__(self, anchor: Problem) -> None:
        rewriting = rewrite(anchor)
        self._map = FlatMap(rewriting)
        users = self._map.users_numbers(rewriting.polynomial)
        numbers = mapped_numbers(self._map.polynomials, users, CANCELLED)
        flat = self._map.flat_problem(numbers)
        self._original = Flattened(
            **vars(flat), rewriting=rewriting, kept_definitions=self._map.kept_definitions
        )
        self.anchor = like = _scaled_for_any_numbers(_without_zeros(self._original))
        self.farthest = MOST_DRIFT * np.maximum(like.implied_lower, -like.implied_upper).max(initial=1)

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
            anchor=numbers,
            scale=scale,
            least=least,
            most=most,
            change=_changes(flat),
            least_row_size=1 / MOST_DRIFT,
            cancelled=CANCELLED,
        )
        self.anchor = self._filled(Refill(rewriting, users, np.array([numbers, numbers * scale]), 0))

    def refill(self, problem: Problem) -> Refill | None:
        rewriting = rewrite(problem)
        if not self._map.fits(rewriting.polynomial):
            return None
        users = self._map.users_numbers(rewriting.polynomial)
        numbers, change = self._plan.refill(users)
        if change is None or (change >= Change.BOUNDS and self._needs_presolve(numbers[0], change)):
            return None
        return Refill(rewriting, users, numbers, change)

    def prepare(self, refill: Refill) -> Prepared | None:
        """None if the rows conflict, which presolve is to explain, or drive a variable out of its scale."""
        prepared = self._filled(refill)
        if refill.change <= Change.IN_OBJECTIVE:
            return prepared
        implied = implied_bounds(prepared.flat)
        if implied is None or np.maximum(implied[0], -implied[1]).max() > self.farthest:
            return None
        return amended(prepared, implied_lower=implied[0], implied_upper=implied[1])

    def _filled(self, refill: Refill) -> Prepared:
        original = self._map.flat_problem(
            refill.numbers[0], amended(self._original, rewriting=refill.rewriting)
        )
        whole = self._map.flat_problem(refill.numbers[1])
        return amended(
            self.anchor,
            original=_without_zeros(original),
            flat=_without_zeros(amended(whole, nodes=self.anchor.flat.nodes)),
            all_terms=whole.rows,
            change=refill.change,
        )

    def _needs_presolve(self, numbers: Floats, change: int) -> bool:
        """Whether bounds cross, or the data are far off or nearly dependent, as raw measurements can be."""
        flat = self._map.flat_problem(numbers)
        width = flat.upper - flat.lower
        if change < Change.SHIFTS and ((width == 0) | (NARROW_FACTOR * width >= np.abs(flat.lower))).all():
            return False
        flat = _without_zeros(flat)
        has_new_basis = bool(change & Change.ROWS) and change_basis(flat) is not None
        return has_new_basis or bool((width < 0).any()) or centre_variables(flat, 0.0) is not None


def _changes(flat: FlatProblem) -> Ints:
    rows, count = flat.rows, len(flat.rows)
    of_objective = np.where(rows.term_degree > 1, Change.CURVATURE, Change.COSTS)
    has_definition = rows.rows_with(flat.defined)
    is_linear = sum_by(rows.term_row, rows.term_degree > 1, count) == 0
    limits = np.where(has_definition & is_linear, Change.SHIFTS, Change.LIMITS)
    terms = np.where(rows.term_row > 0, Change.ROWS, of_objective)
    return np.concatenate([terms, limits, limits, np.full(2 * flat.size, Change.BOUNDS)])


def _scaled_for_any_numbers(original: Flattened) -> Prepared:
    """The value at which the anchor's rows happen to fix a variable says nothing of its size.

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
    rows = flat.rows
    return flat if rows.coefficient.all() else amended(flat, rows=rows.keep_terms(rows.coefficient != 0))
