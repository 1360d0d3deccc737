"""Variables that one row defines: an objective variable, or a slack."""

from dataclasses import dataclass, replace

import numpy as np

from ... import core
from ...core.arrays import Floats, Ints, sum_by
from ...core.polynomials import Polynomials
from ..algebra.rows import add_rows, constant_rows
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, RoundingError, after_merging, finite_sizes
from .reduction import Reduction, everything


@dataclass(frozen=True, eq=False)
class DefinedVariables(Reduction):
    """slope * variable + the rest of its row == target, and the variable costs `cost` in the objective."""

    variable: Ints
    row: Ints
    slope: Floats
    target: Floats
    cost: Floats
    unmerged: Polynomials  # the rows without the variables, and the objective with what took their place

    def restore_point(self, point: Floats) -> Floats:
        restored = super().restore_point(point)
        rest = core.evaluate(self.before.rows, restored)[0][self.row]
        restored[self.variable] = np.clip(
            (self.target - rest) / self.slope,
            self.before.lower[self.variable],
            self.before.upper[self.variable],
        )
        return restored

    def reduce_multipliers(self, multipliers: Floats) -> Floats:
        multipliers = multipliers.copy()
        multipliers[self.row] -= self.cost / self.slope
        return multipliers[self.kept_rows]

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        restored = super().restore_multipliers(point, multipliers)
        restored[self.row] += self.cost / self.slope
        return restored

    def carry_error(self, error: RoundingError) -> RoundingError:
        before, row, rows = self.before, self.row, self.unmerged
        relative, constant = error.relative.copy(), error.constant.copy()
        if self.cost.any():
            relative[0] += 2 * error.relative[row].max() + 4 * UNIT_ROUNDOFF
            constant[0] += (np.abs(self.cost / self.slope) * error.constant[row])[self.cost != 0].sum()
        # The limits are now target - slope * bound.
        reach = np.abs(self.slope) * finite_sizes(before.bounds).max(axis=0)[self.variable]
        constant[row] += (error.relative[row] + 2 * UNIT_ROUNDOFF * (reach > 0)) * (
            np.abs(self.target) + reach
        )
        constant[row] += np.abs(self.slope) * error.bound.max(axis=0)[self.variable]
        term_error = relative[rows.term_row] * np.abs(rows.coefficient)
        return super().carry_error(
            after_merging(rows, term_error, RoundingError(relative, constant, error.bound), before)
        )


def eliminate_defined_variables(flat: FlatProblem, tolerance: float) -> Reduction | None:
    """The row moves into the objective, and stays only to carry the variable's bounds."""
    rows = flat.rows
    variable, term, cost = _lone_linear_terms(flat)
    row, slope = rows.term_row[term], rows.coefficient[term]
    lower, upper = flat.lower[variable], flat.upper[variable]
    equality = flat.row_lower[row] == flat.row_upper[row]
    target = np.where(cost * slope > 0, flat.row_lower[row], flat.row_upper[row])
    free = np.isinf(lower) & np.isinf(upper)
    # An inequality defines the variable when the objective presses it against the row.
    is_binding = (cost != 0) & np.isfinite(target) & free
    alone = np.count_nonzero(rows.term_degree[: rows.row_start[1]]) == 1
    usable = np.flatnonzero(is_binding | (equality & ((cost == 0) | alone)))
    if not len(usable):
        return None
    usable = usable[np.argsort(cost[usable] == 0, kind="stable")]
    chosen = usable[np.unique(row[usable], return_index=True)[1]]
    variable, row = variable[chosen], row[chosen]
    slope, target, cost = slope[chosen], target[chosen], cost[chosen]

    kept_variables, kept_rows = everything(flat.size), everything(len(rows))
    kept_variables[variable] = False
    kept_rows[row] = ~free[chosen]
    rest = rows.keep_terms(sum_by(rows.factor_term, ~kept_variables[rows.symbol], len(rows.coefficient)) == 0)
    moved = Polynomials.stack(
        [rest.take(row).scale_rows(-cost / slope), constant_rows(cost * target / slope)]
    )
    ends = target - slope * lower[chosen], target - slope * upper[chosen]
    row_lower, row_upper = flat.row_lower.copy(), flat.row_upper.copy()
    row_lower[row], row_upper[row] = np.minimum(*ends), np.maximum(*ends)
    after = replace(flat, row_lower=row_lower, row_upper=row_upper)
    unmerged = add_rows(rest, moved, np.zeros(len(moved), dtype=np.int64))
    after = after.with_rows(unmerged)
    after = after.keep_variables(kept_variables).keep_rows(kept_rows)
    return DefinedVariables(
        flat, after, kept_variables, kept_rows, variable, row, slope, target, cost, unmerged
    )


def _lone_linear_terms(flat: FlatProblem) -> tuple[Ints, Ints, Floats]:
    """Continuous variables that are only linear and in one constraint, each with that term and its cost."""
    rows = flat.rows
    split = rows.term_start[rows.row_start[1]]
    lone = (np.bincount(rows.symbol[split:], minlength=flat.size) == 1) & ~flat.integer & ~flat.is_on_curve
    lone[rows.symbol[rows.term_degree[rows.factor_term] > 1]] = False
    factor = split + np.flatnonzero(lone[rows.symbol[split:]])
    cost = sum_by(rows.symbol[:split], rows.coefficient[rows.factor_term[:split]], flat.size)
    return rows.symbol[factor], rows.factor_term[factor], cost[rows.symbol[factor]]
