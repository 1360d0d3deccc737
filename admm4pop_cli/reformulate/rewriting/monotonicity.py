"""Whether the objective and the constraints are monotone in each symbol.

A maximum of which a smaller value can only serve better may be replaced by anything at least as large: its
epigraph, which is smooth.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Flags, Floats, Ints, sum_by
from ...core.operations import Operation, Trend
from ...core.polynomials import Polynomials
from ...model.problem import Problem


class Incentives(NamedTuple):
    """For each symbol, whether the objective or some constraint could gain by that move."""

    to_fall: Flags
    to_rise: Flags


@dataclass(frozen=True, eq=False)
class ObjectiveVariables:
    """Free variables that are linear in the objective and defined by one equality, as in `z == max(x, y)`."""

    variable: Ints
    row: Ints
    slope: Floats
    cost: Floats  # in the objective to minimize

    @staticmethod
    def find(problem: Problem) -> ObjectiveVariables:
        objective = problem.objective
        rows = problem.constraints
        symbols = problem.size + len(problem.definitions)
        is_lone = np.bincount(rows.symbol, minlength=symbols) == 1
        is_lone[problem.size :] = False
        is_lone[: problem.size] &= np.isinf(problem.lower) & np.isinf(problem.upper) & ~problem.integer
        is_lone[problem.definitions.symbol] = False
        for table in (objective, rows):
            is_lone[table.symbol[table.term_degree[table.factor_term] > 1]] = False
        cost = problem.sign * sum_by(objective.symbol, objective.coefficient[objective.factor_term], symbols)
        is_equality = problem.constraint_lower == problem.constraint_upper
        slope = rows.coefficient[rows.factor_term]
        found = np.flatnonzero(
            (is_lone & (cost != 0))[rows.symbol] & is_equality[rows.factor_row] & (slope != 0)
        )
        row, first = np.unique(rows.factor_row[found], return_index=True)
        variable = rows.symbol[found[first]]
        return ObjectiveVariables(variable, row, slope[found[first]], cost[variable])

    def recomputed(self, problem: Problem, point: Floats) -> Floats:
        """The point with these variables from their rows as written, free of any hidden slack."""
        if not len(self.row):
            return point
        values = core.evaluate(problem.constraints.take(self.row), problem.symbol_values(point))[0]
        moved = point.copy()
        moved[self.variable] -= np.nan_to_num((values - problem.constraint_lower[self.row]) / self.slope)
        return moved


def incentives(
    problem: Problem, ranges: Bounds, trend: Ints, objective_variables: ObjectiveVariables
) -> Incentives:
    down, up = np.isfinite(problem.constraint_upper), np.isfinite(problem.constraint_lower)
    raises_cost = objective_variables.cost * objective_variables.slope < 0
    down[objective_variables.row], up[objective_variables.row] = raises_cost, ~raises_cost
    on_rows = np.concatenate([[[problem.sign > 0], [problem.sign < 0]], [down, up]], axis=1)
    rows = Polynomials.stack([problem.objective, problem.constraints, problem.definitions])
    may_rise, may_fall = _slope_signs(rows, ranges)
    rises, falls = trend & Trend.RISES > 0, trend & Trend.FALLS > 0
    of_domain = np.array([trend & Trend.NEEDS_SMALLER > 0, trend & Trend.NEEDS_LARGER > 0])
    known = np.zeros((2, len(ranges[0])), dtype=bool)
    while True:  # each pass reaches one more level of nesting
        on_values = known[:, problem.size :]
        on_operands = on_values & rises | on_values[::-1] & falls | of_domain
        on_factors = np.concatenate([on_rows, on_operands], axis=1)[:, rows.factor_row]
        reached = np.zeros_like(known)
        for side, gains in enumerate(on_factors & may_rise | on_factors[::-1] & may_fall):
            reached[side, rows.symbol[gains]] = True
        if np.array_equal(reached, known):
            return Incentives(*known)
        known = reached


def are_fitted_above_zero(problem: Problem) -> Flags:
    """Flags the symbols that occur only in costs such as (symbol - 2)^2, and so gain by leaving zero."""
    sums, objective = problem.definitions, problem.objective
    assert problem.operations is not None
    symbols, term = problem.size + len(sums), objective.factor_term
    uses = np.bincount(
        np.concatenate([objective.symbol, problem.constraints.symbol, sums.symbol]), None, symbols
    )
    is_cost = (objective.power == 2) & (objective.term_degree[term] == 2)
    is_cost &= problem.sign * objective.coefficient[term] > 0
    is_residual = (sum_by(objective.symbol, is_cost, symbols) == uses)[problem.size :]
    is_residual &= problem.operations.kind == Operation.SUM
    is_residual &= sum_by(sums.term_row, sums.term_degree, len(sums)) == 1
    constant = sum_by(sums.term_row, sums.coefficient * (sums.term_degree == 0), len(sums))
    aims_higher = (constant * is_residual)[sums.factor_row] * sums.coefficient[sums.factor_term] < 0
    return sum_by(sums.symbol, aims_higher, symbols) == uses


def _slope_signs(rows: Polynomials, ranges: Bounds) -> tuple[Flags, Flags]:
    """For each factor, whether its term can rise with its symbol, and whether it can fall."""
    term, count = rows.factor_term, len(rows.coefficient)
    is_negative, is_either = (ranges[0] < 0)[rows.symbol], ((ranges[0] < 0) & (ranges[1] > 0))[rows.symbol]
    is_odd = rows.power % 2 == 1

    def count_in_slope(flags: Flags) -> Floats:
        """Counts flags among the factors of odd power, once the derivative has lowered this one's by one."""
        return sum_by(term, flags & is_odd, count)[term] + np.where(is_odd, -1, 1) * flags

    sign = np.sign(rows.coefficient)[term] * (-1) ** count_in_slope(is_negative)
    is_unknown = (count_in_slope(is_either) > 0) & (sign != 0)
    return is_unknown | (sign > 0), is_unknown | (sign < 0)
