"""Rows such as 2x <= 6, which are bounds."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Ints, lengths_of
from ..algebra.rows import first_symbols
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, RoundingError
from .reduction import Infeasible, Reduction, crossed_beyond, divide_limits, everything


@dataclass(frozen=True, eq=False)
class RowsAsBounds(Reduction):
    source: Ints  # 2 x variables: the row that gave the lower and the upper bound, or 0

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        restored = super().restore_multipliers(point, multipliers)
        gradient, rows = self.before.lagrangian_gradient(point, restored), self.before.rows
        row = np.where(gradient > 0, self.source[0], self.source[1])
        is_binding = (row > 0) & ~self.before.integer
        restored[row[is_binding]] = gradient[is_binding] / rows.coefficient[rows.row_start[row[is_binding]]]
        return restored

    def carry_error(self, error: RoundingError) -> RoundingError:
        """Every row that became a bound counts, since rounding may have decided which one binds."""
        rows, row = self.before.rows, np.flatnonzero(~self.kept_rows)
        term = rows.row_start[row]
        variable, slope, bound = first_symbols(rows, term), rows.coefficient[term], error.bound.copy()
        relative = 2 * error.relative[row] + 2 * UNIT_ROUNDOFF * (np.abs(slope) != 1)
        for side, end in enumerate(
            divide_limits(self.before.row_lower[row], self.before.row_upper[row], slope)
        ):
            given = np.isfinite(end)
            off = error.constant[row[given]] / np.abs(slope[given]) + relative[given] * np.abs(end[given])
            np.maximum.at(bound[side], variable[given], off)
        return super().carry_error(error._replace(bound=bound))


def turn_rows_into_bounds(flat: FlatProblem, tolerance: float) -> Reduction | None:
    rows = flat.rows
    row = np.flatnonzero(lengths_of(rows.row_start)[1:] == 1) + 1
    row = row[rows.term_degree[rows.row_start[row]] == 1]
    row = row[~flat.is_node[first_symbols(rows, rows.row_start[row])]]  # a node has no bounds of its own
    if not len(row):
        return None
    variable, slope = first_symbols(rows, rows.row_start[row]), rows.coefficient[rows.row_start[row]]
    least, most = divide_limits(flat.row_lower[row], flat.row_upper[row], slope)
    whole = flat.integer[variable]
    least = np.where(whole, np.ceil(least - tolerance), least)
    most = np.where(whole, np.floor(most + tolerance), most)

    lower, upper = flat.lower.copy(), flat.upper.copy()
    np.maximum.at(lower, variable, least)
    np.minimum.at(upper, variable, most)
    unit = np.ones(flat.size)
    np.maximum.at(unit, variable, 1 / np.abs(slope))
    if (clash := crossed_beyond(lower, upper, tolerance, unit)[variable]).any():
        raise Infeasible(int(row[clash][-1]), "contradicts another limit on its variable")
    crossed = lower > upper
    lower[crossed] = upper[crossed] = np.clip(
        (lower[crossed] + upper[crossed]) / 2, flat.lower[crossed], flat.upper[crossed]
    )

    source = np.zeros((2, flat.size), dtype=np.int64)
    for side, binding in enumerate((least >= lower[variable], most <= upper[variable])):
        binding &= np.isfinite((least, most)[side])
        source[side, variable[binding]] = row[binding]
    kept_rows = everything(len(rows))
    kept_rows[row] = False
    after = replace(flat, lower=lower, upper=upper).keep_rows(kept_rows)
    return RowsAsBounds(flat, after, everything(flat.size), kept_rows, source)
