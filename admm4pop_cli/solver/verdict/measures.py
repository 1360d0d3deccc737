"""How feasible and how stationary a point is, in the user's own problem."""

import math
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats
from ...model.problem import Problem
from ...reformulate.algebra import linear_rows


class Measures(NamedTuple):
    symbol_values: Floats
    objective: float
    values: Floats
    violations: Floats
    relative_violations: Floats  # against each row's size
    max_violation: float
    feasible: bool


def objective_at(problem: Problem, point: Floats) -> float:
    return float(core.evaluate(problem.objective, core.define(problem.definitions, point))[0][0])


def measure(problem: Problem, point: Floats, tolerance: float) -> Measures:
    symbol_values = core.define(problem.definitions, point)
    objective = float(core.evaluate(problem.objective, symbol_values)[0][0])
    limits = problem.constraint_lower, problem.constraint_upper
    rows = core.measure_rows(problem.constraints, symbol_values, limits, _discrete_symbols(problem))
    outside = np.abs(point - np.minimum(np.maximum(point, problem.lower), problem.upper))
    whole = point[problem.integer]
    fraction = float(np.abs(whole - np.rint(whole)).max(initial=0))
    within_bounds = (outside <= tolerance * np.maximum(np.abs(point), 1)).all()
    feasible = bool(
        within_bounds and max(rows.worst_relative, fraction) <= tolerance and math.isfinite(objective)
    )
    max_violation = max(
        rows.worst_absolute, float(np.nan_to_num(outside, nan=np.inf).max(initial=0)), fraction
    )
    return Measures(
        symbol_values, objective, rows.sums, rows.absolute, rows.relative, max_violation, feasible
    )


def _discrete_symbols(problem: Problem) -> Flags:
    """Integers, and definitions that hold no continuous variable."""
    definitions = problem.definitions
    if not problem.integer.any():
        return np.zeros(problem.size + len(definitions), dtype=bool)
    # Summed over each definition in turn, these ones and zeros stay zero only where all are discrete.
    counting = linear_rows(
        definitions.term_start[definitions.row_start], definitions.symbol, np.ones(len(definitions.symbol))
    )
    return core.define(counting, (~problem.integer).astype(float)) == 0


def stationarity(problem: Problem, measures: Measures, multipliers: Floats) -> float:
    """The largest entry of the Lagrangian's gradient that no bound takes up."""
    values, size = measures.symbol_values, problem.size
    sign = problem.sign
    gradient, weights = np.zeros(len(values)), -sign * multipliers
    weights[np.isnan(weights)] = 0
    core.add_gradients(problem.objective, values, np.array([sign]), gradient)
    core.add_gradients(problem.constraints, values, weights, gradient)
    core.add_gradients(problem.definitions, values, gradient[size:], gradient)
    return core.projected_gradient(
        gradient[:size], values[:size], problem.lower, problem.upper, problem.integer
    )
