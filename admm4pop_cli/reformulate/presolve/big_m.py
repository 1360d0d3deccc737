"""Rows such as x <= 1e8*b, whose binary has a far larger coefficient than it takes to switch them off."""

from dataclasses import dataclass, replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, sum_by
from ...core.polynomials import Polynomials
from ..algebra.rows import first_symbols
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, RoundingError, enclosure
from .reduction import Reduction, divide_limits, everything

# A row that is switched off keeps this share of its terms' size as room. So it stays slack, and gets no
# multiplier, wherever the user's row does.
SPARE_SHARE = 0.01
WORTHWHILE_FACTOR = 10.0  # by which a coefficient must shrink


@dataclass(frozen=True, eq=False)
class TightenedCoefficients(Reduction):
    row: Ints

    def carry_error(self, error: RoundingError) -> RoundingError:
        """The old coefficient's error stays, though the coefficient has gone."""
        constant = error.constant.copy()
        constant[self.row] += (error.relative * _sizes(self.before) + 4 * UNIT_ROUNDOFF * _sizes(self.after))[
            self.row
        ]
        return error._replace(constant=constant)


def _sizes(flat: FlatProblem) -> Floats:
    return flat.limit_sizes + sum_by(flat.rows.term_row, np.abs(flat.rows.coefficient), len(flat.rows))


def tighten_big_m(flat: FlatProblem, tolerance: float) -> Reduction | None:
    """Shrinks the largest coefficient of a binary in each inequality. Whole values keep their meaning."""
    is_binary = flat.integer & (flat.lower == 0) & (flat.upper == 1)
    if not is_binary.any():
        return None
    rows, term = flat.rows, _largest_binary_terms(flat, is_binary)
    row = rows.term_row[term]
    # With this sign, a row reads lower <= rest + weight * binary <= upper with a positive weight. A big one
    # switches off the upper limit at 0 and the lower limit at 1, and the other two cases stay as they are.
    sign, weight = np.sign(rows.coefficient[term]), np.abs(rows.coefficient[term])
    lower, upper = divide_limits(flat.row_lower[row], flat.row_upper[row], sign)
    rest = rows.keep_terms(~np.isin(np.arange(len(rows.coefficient)), term)).take(row).scale_rows(sign)
    least, most = core.term_ranges(rest, enclosure(flat))
    with np.errstate(invalid="ignore"):
        upper_need = np.where(upper < np.inf, _with_spare_room(rest, most) - (upper - weight), 0)
        lower_need = np.where(lower > -np.inf, _with_spare_room(rest, -least) + lower, 0)
    new_weight = np.maximum(upper_need, lower_need)
    chosen = (new_weight > 0) & (WORTHWHILE_FACTOR * new_weight < weight)
    if not chosen.any():
        return None

    coefficient, row_lower, row_upper = rows.coefficient.copy(), flat.row_lower.copy(), flat.row_upper.copy()
    coefficient[term[chosen]] = (sign * new_weight)[chosen]
    new_upper = (upper - weight)[chosen] + new_weight[chosen]
    row_lower[row[chosen]], row_upper[row[chosen]] = divide_limits(lower[chosen], new_upper, sign[chosen])
    after = replace(
        flat, rows=replace(rows, coefficient=coefficient), row_lower=row_lower, row_upper=row_upper
    )
    return TightenedCoefficients(flat, after, everything(flat.size), everything(len(rows)), row[chosen])


def _with_spare_room(rest: Polynomials, most: Floats) -> Floats:
    size = np.maximum(sum_by(rest.term_row, np.abs(most), len(rest)), 1)
    return sum_by(rest.term_row, most, len(rest)) + SPARE_SHARE * size


def _largest_binary_terms(flat: FlatProblem, is_binary: Flags) -> Ints:
    rows = flat.rows
    is_inequality = flat.row_lower < flat.row_upper
    is_inequality[0] = False
    term = np.flatnonzero((rows.term_degree == 1) & is_inequality[rows.term_row])
    term = term[is_binary[first_symbols(rows, term)]]
    term = term[np.argsort(-np.abs(rows.coefficient[term]), kind="stable")]
    return term[np.unique(rows.term_row[term], return_index=True)[1]]
