"""How feasible and how stationary a point is, in the user's own problem."""

import math
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...model.problem import Problem


class Measures(NamedTuple):
    symbol_values: Floats
    objective: float
    values: Floats
    violations: Floats
    relative_violations: Floats  # against max(1, the row's largest term)
    max_violation: float
    feasible: bool


def objective_at(problem: Problem, point: Floats) -> float:
    return float(core.evaluate(problem.objective, core.define(problem.definitions, point))[0][0])


def measure(problem: Problem, point: Floats, tolerance: float) -> Measures:
    symbol_values = core.define(problem.definitions, point)
    objective = float(core.evaluate(problem.objective, symbol_values)[0][0])
    values, largest = core.evaluate(problem.constraints, symbol_values)
    rows = core.violations(values, largest, problem.constraint_lower, problem.constraint_upper)
    point = symbol_values[: problem.size]
    bounds = core.violations(point, point, problem.lower, problem.upper)
    whole = point[problem.integer]
    fraction = float(np.abs(whole - np.rint(whole)).max()) if len(whole) else 0.0
    feasible = max(rows.worst_relative, bounds.worst_relative, fraction) <= tolerance and math.isfinite(
        objective
    )
    max_violation = max(rows.worst_absolute, bounds.worst_absolute, fraction)
    return Measures(symbol_values, objective, values, rows.absolute, rows.relative, max_violation, feasible)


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
