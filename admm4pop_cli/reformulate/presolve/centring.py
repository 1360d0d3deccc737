"""Variables that stay close to a large value, such as a map coordinate or a time, are counted from there.

Otherwise they are scaled by that value, and the differences that matter are lost among the tolerances.
"""

from dataclasses import dataclass, replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, sum_by
from ..algebra.least_squares import least_squares
from ..algebra.rows import add_rows, constant_rows, first_symbols
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, RoundingError, finite_sizes
from .reduction import Reduction, everything

FAR_FACTOR = 1e2  # a variable is shifted when its value is this many times its spread...
LEAST_FAR_VALUE = 1e3  # ...and this many of the user's units, or its expression is
NARROW_FACTOR = 1e3  # or when its bounds are this many times further from zero than from each other
NO_SPREAD = 1e-12  # relative to the value; the user's own 1 then stands in


@dataclass(frozen=True, eq=False)
class Centring(Reduction):
    shift: Floats

    def reduce_point(self, point: Floats) -> Floats:
        return point - self.shift

    def restore_point(self, point: Floats) -> Floats:
        return point + self.shift

    def carry_error(self, error: RoundingError) -> RoundingError:
        rows = self.before.rows
        moved = sum_by(rows.term_row, np.abs(rows.term_values(self.shift)), len(rows))
        constant = error.constant + error.relative * (moved + self.before.limit_sizes)
        bound = error.bound + 2 * UNIT_ROUNDOFF * finite_sizes(self.after.bounds) * (self.shift != 0)
        return RoundingError(error.relative + 2 * UNIT_ROUNDOFF, constant, bound)


def centre_variables(flat: FlatProblem, tolerance: float) -> Centring | None:
    """Only variables that occur linearly are shifted, so no product has to be multiplied out."""
    rows = flat.rows
    is_linear = ~flat.defined & ~flat.is_on_curve
    is_linear[rows.symbol[rows.term_degree[rows.factor_term] > 1]] = False
    is_linear[flat.nodes.argument] = False
    width = flat.upper - flat.lower
    is_narrow = is_linear & (width > 0) & (np.abs(flat.lower) > NARROW_FACTOR * width)
    shift = np.where(is_narrow, flat.lower + np.where(is_narrow, width, 0) / 2, 0.0)
    if flat.defined.any():
        shift += _centre_of_definitions(flat, is_linear, is_narrow, shift)
    shift = np.where(flat.integer, np.rint(shift), shift)
    if not shift.any():
        return None

    def moved(limit: Floats) -> Floats:
        """Shifts a limit in one accurate sum, since it cancels."""
        finite = np.isfinite(limit)
        both = add_rows(rows, constant_rows(np.where(finite, -limit, 0.0)), np.arange(len(rows)))
        return np.where(finite, -core.evaluate(both, shift)[0], limit)

    is_constant = rows.term_degree == 0
    objective_at_shift = constant_rows(core.evaluate(rows, shift)[0][:1])
    body = add_rows(rows.keep_terms(~is_constant), objective_at_shift, np.zeros(1, dtype=np.int64))
    after = replace(
        flat,
        row_lower=moved(flat.row_lower),
        row_upper=moved(flat.row_upper),
        lower=flat.lower - shift,
        upper=flat.upper - shift,
    )
    return Centring(flat, after.with_rows(body), everything(flat.size), everything(len(rows)), shift)


def _centre_of_definitions(flat: FlatProblem, is_linear: Flags, is_placed: Flags, shift: Floats) -> Floats:
    """The further shift at which the linear expressions in parentheses are least, where that is far."""
    rows = flat.rows
    has_defined = rows.rows_with(flat.defined)
    is_curved = sum_by(rows.term_row, rows.term_degree > 1, len(rows)) > 0
    chosen = np.flatnonzero(has_defined & ~is_curved & (flat.row_lower == flat.row_upper))
    forms = rows.take(chosen)
    target = flat.row_lower[chosen] - core.evaluate(forms, shift)[0]
    forms = forms.keep_terms((is_linear & ~is_placed)[forms.symbol])
    row = forms.term_row
    slope = np.abs(forms.coefficient)
    variable = first_symbols(forms, np.arange(len(forms.symbol)))
    # The size of one unit of the variable or of the expression, whichever is less.
    unit = np.minimum(slope, 1)
    if not (np.abs(target[row]) > LEAST_FAR_VALUE * unit).any():
        return np.zeros(flat.size)

    centre = least_squares(forms, target, flat.size)
    residual, size = np.abs(target - core.evaluate(forms, centre)[0])[row], slope * np.abs(centre[variable])
    spread = np.zeros(flat.size)
    np.maximum.at(spread, variable, np.where(residual > NO_SPREAD * size, residual, unit) / slope)
    is_far = (
        (np.abs(centre) > FAR_FACTOR * spread)
        & (flat.lower <= centre + spread)
        & (centre - spread <= flat.upper)
    )
    # Off centre by about the spread, or the rows would keep only rounding to tell their scale by.
    offset = spread * (1 + np.cos(np.arange(flat.size)) / 2)
    return np.where(is_far, centre - offset, 0.0)
