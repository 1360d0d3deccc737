"""Variables that can take only one value, by their bounds or by bound propagation."""

from dataclasses import dataclass, replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, lengths_of, reduce_segments
from ..algebra import factor_slopes, keep_factors
from ..flat import FlatProblem
from .reduction import Infeasible, Reduction

VISITS = 400  # enough for a bound that keeps shrinking by a third to reach 0


@dataclass(frozen=True, eq=False)
class Fixing(Reduction):
    values: Floats
    propagated: core.Propagated

    def restore_point(self, point: Floats) -> Floats:
        return np.where(self.kept_variables, super().restore_point(point), self.values)

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        """Latest first, the row that moved a bound takes over the force on that bound."""
        restored = super().restore_multipliers(point, multipliers)
        rows, time = self.before.rows, self.propagated.time
        sides, variables = np.nonzero(time * ~(self.kept_variables | self.before.integer))
        if not len(variables):
            return restored
        gradient, slopes = self.reduced_gradient(point, restored), factor_slopes(rows, point)
        spans = rows.term_start[rows.row_start]
        for event in np.argsort(-time[sides, variables]):
            side, variable = sides[event], variables[event]
            if not (gradient[variable] < 0 if side else gradient[variable] > 0):
                continue
            row = self.propagated.reason[side, variable]
            span = slice(spans[row], spans[row + 1])
            slope = slopes[span][rows.symbol[span] == variable].sum()
            # A row such as x^2 == 0 fixes a variable without a gradient: no multiplier exists.
            multiplier = gradient[variable] / slope if slope else np.nan
            restored[row] += multiplier
            np.subtract.at(gradient, rows.symbol[span], np.nan_to_num(multiplier) * slopes[span])
        return restored


def implied_bounds(flat: FlatProblem, tolerance: float) -> core.Propagated:
    """Bounds that every feasible point keeps. Rows that clash by less than the tolerance are no proof."""
    exact = core.propagate(flat.rows, flat.row_limits, flat.bounds, flat.integer, visits=VISITS)
    if exact.conflict is None:
        return exact
    lenient = core.propagate(flat.rows, flat.row_limits, flat.bounds, flat.integer, tolerance, VISITS)
    if lenient.conflict is not None:
        raise Infeasible(lenient.conflict, "cannot hold, given the bounds and the other constraints")
    return lenient


def fix_variables(flat: FlatProblem, tolerance: float) -> Reduction | None:
    propagated = implied_bounds(flat, tolerance)
    rows = flat.rows
    fixed = (propagated.lower == propagated.upper) | (np.bincount(rows.symbol, minlength=flat.size) == 0)
    lower = np.where(flat.integer, propagated.lower, flat.lower)
    upper = np.where(flat.integer, propagated.upper, flat.upper)
    power = np.where((flat.integer & (lower == 0) & (upper == 1))[rows.symbol], 1, rows.power)
    narrowed = (lower != flat.lower).any() or (upper != flat.upper).any() or (power != rows.power).any()
    if not (fixed.any() or narrowed or _says_nothing(flat).any()):
        return None

    values = np.clip(0.0, propagated.lower, propagated.upper)
    factors = np.where(fixed[rows.symbol], values[rows.symbol] ** power, 1.0)
    coefficient = rows.coefficient * reduce_segments(np.multiply, factors, rows.term_start, 1.0)
    rest = keep_factors(replace(rows, coefficient=coefficient, power=power), ~fixed[rows.symbol])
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
