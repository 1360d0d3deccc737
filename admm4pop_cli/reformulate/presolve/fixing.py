"""Variables that can take only one value, by their bounds or by bound propagation."""

from dataclasses import dataclass, replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, lengths_of, reduce_segments
from ...core.polynomials import Polynomials
from ..algebra.rows import factor_slopes, keep_factors
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, VISITS, RoundingError, after_merging, enclosure
from .reduction import Infeasible, Reduction

MOST_HANDOVER_ROUNDS = 50
NEGLIGIBLE_FORCE = 1e-12  # as a share of the largest


@dataclass(frozen=True, eq=False)
class Fixing(Reduction):
    values: Floats
    propagated: core.Propagated

    def restore_point(self, point: Floats) -> Floats:
        return np.where(self.kept_variables, super().restore_point(point), self.values)

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        """Lets the row that moved a bound take over the force on that bound, the latest first."""
        restored = super().restore_multipliers(point, multipliers)
        rows, time = self.before.rows, self.propagated.time
        sides, variables = np.nonzero(time * ~(self.kept_variables | self.before.integer))
        if not len(variables):
            return restored
        gradient, slopes = self.before.lagrangian_gradient(point, restored), factor_slopes(rows, point)
        spans, negligible = rows.term_start[rows.row_start], NEGLIGIBLE_FORCE * np.abs(gradient).max()
        events = [(sides[event], variables[event]) for event in np.argsort(-time[sides, variables])]

        def hand_over(side: int, variable: int) -> bool:
            if not (-gradient[variable] if side else gradient[variable]) > negligible:
                return False
            row = self.propagated.reason[side, variable]
            span = slice(spans[row], spans[row + 1])
            slope = slopes[span][rows.symbol[span] == variable].sum()
            if not slope:  # a row such as x^2 == 0 fixes a variable without a gradient: no multiplier exists
                restored[row] = np.nan
                return False
            multiplier = gradient[variable] / slope
            restored[row] += multiplier
            np.subtract.at(gradient, rows.symbol[span], multiplier * slopes[span])
            return True

        # Rows that squeezed each other's bounds in turns hand the force round in turns too.
        for _ in range(MOST_HANDOVER_ROUNDS):
            if not sum(hand_over(*event) for event in events):
                break
        return restored

    def carry_error(self, error: RoundingError) -> RoundingError:
        """A fixed value is known only within an enclosure, and so is each coefficient that it enters."""
        before, fixed = self.before, ~self.kept_variables
        lower, upper = enclosure(before, error)
        kept_integer = before.integer & self.kept_variables
        if ((lower < self.propagated.lower) | (upper > self.propagated.upper))[kept_integer].any():
            error = error._replace(constant=np.full(len(before.rows), np.inf))
        rest = _with_values(before.rows, fixed, self.values)
        least, most = core.term_ranges(keep_factors(before.rows, fixed[before.rows.symbol]), (lower, upper))
        roundings = 2 * UNIT_ROUNDOFF * (before.rows.term_degree - rest.term_degree)
        term_error = np.maximum(most - rest.coefficient, rest.coefficient - least)
        term_error += (error.relative[rest.term_row] + roundings) * np.abs(rest.coefficient)
        is_binary = before.integer & (self.propagated.lower == 0) & (self.propagated.upper == 1)
        rest = replace(rest, power=np.where(is_binary[rest.symbol], 1, rest.power))
        return super().carry_error(after_merging(rest, term_error, error, before))


def _with_values(rows: Polynomials, fixed: Flags, values: Floats) -> Polynomials:
    factors = np.where(fixed[rows.symbol], values[rows.symbol] ** rows.power, 1.0)
    coefficient = rows.coefficient * reduce_segments(np.multiply, factors, rows.term_start, 1.0)
    return keep_factors(replace(rows, coefficient=coefficient), ~fixed[rows.symbol])


def implied_bounds(flat: FlatProblem, tolerance: float) -> core.Propagated:
    """Bounds that every feasible point keeps. Rows that clash by less than the tolerance are no proof."""
    exact = flat.propagate(visits=VISITS)
    if exact.conflict is None:
        return exact
    lenient = flat.propagate(tolerance=tolerance, visits=VISITS)
    if lenient.conflict is not None:
        raise Infeasible(lenient.conflict, "cannot hold, given the bounds and the other constraints")
    return lenient


def fix_variables(flat: FlatProblem, tolerance: float) -> Reduction | None:
    propagated = implied_bounds(flat, tolerance)
    rows = flat.rows
    fixed = (propagated.lower == propagated.upper) | (np.bincount(rows.symbol, minlength=flat.size) == 0)
    fixed &= ~flat.is_on_curve
    lower = np.where(flat.integer, propagated.lower, flat.lower)
    upper = np.where(flat.integer, propagated.upper, flat.upper)
    power = np.where((flat.integer & (lower == 0) & (upper == 1))[rows.symbol], 1, rows.power)
    narrowed = (lower != flat.lower).any() or (upper != flat.upper).any() or (power != rows.power).any()
    if not (fixed.any() or narrowed or _says_nothing(flat).any()):
        return None

    values = np.clip(0.0, propagated.lower, propagated.upper)
    rest = _with_values(replace(rows, power=power), fixed, values)
    after = replace(flat, lower=lower, upper=upper).with_rows(rest).keep_variables(~fixed)
    # Propagation has vouched for the rows whose variables are all fixed. One whose terms merely cancelled
    # waits for the next round's propagation.
    free_factors = np.bincount(rest.factor_row, minlength=len(rows))
    kept_rows = ~_says_nothing(after) | ((free_factors > 0) & ((after.row_lower > 0) | (after.row_upper < 0)))
    return Fixing(flat, after.keep_rows(kept_rows), ~fixed, kept_rows, values, propagated)


def _says_nothing(flat: FlatProblem) -> Flags:
    """Rows without limits, and rows without variables."""
    unlimited = np.isinf(flat.row_lower) & np.isinf(flat.row_upper)
    void = unlimited | (lengths_of(flat.rows.row_start) == 0)
    void[0] = False
    return void
