"""How feasible and how stationary a point is, in the user's own problem."""

import math
from typing import NamedTuple

import numpy as np

from .. import core
from ..core.arrays import Flags, Floats
from ..model.problem import Problem
from ..reformulate.algebra import linear_rows


class Measures(NamedTuple):
    symbol_values: Floats
    objective: float
    values: Floats
    violations: Floats
    relative_violations: Floats  # against each row's size
    worst_relative: float
    max_violation: float
    feasible: bool


def objective_at(problem: Problem, point: Floats) -> float:
    return float(core.evaluate(problem.objective, problem.symbol_values(point))[0][0])


def settled(problem: Problem, point: Floats, tolerance: float, clips: bool = True) -> tuple[Floats, Measures]:
    """The point with whole integers and, if it `clips` and that breaks no row, exactly within its bounds."""
    if np.count_nonzero(problem.integer):
        whole = np.rint(point) + 0.0
        point = np.where(problem.integer & (np.abs(point - whole) <= tolerance), whole, point)
    inside = np.minimum(np.maximum(point, problem.lower), problem.upper) + 0.0 if clips else point
    np.copyto(inside, point, where=problem.integer)
    measures = measure(problem, inside, tolerance)
    if not measures.feasible and (inside != point).any():
        unmoved = measure(problem, point, tolerance)
        if unmoved.feasible:
            return point, unmoved
    return inside, measures


def measure(problem: Problem, point: Floats, tolerance: float) -> Measures:
    symbol_values = problem.symbol_values(point)
    objective = float(core.evaluate(problem.objective, symbol_values)[0][0])
    limits = problem.constraint_lower, problem.constraint_upper
    has_integers = bool(np.count_nonzero(problem.integer))
    is_discrete = _discrete_symbols(problem) if has_integers else np.zeros(len(symbol_values), dtype=bool)
    rows = core.measure_rows(problem.constraints, symbol_values, limits, is_discrete)
    outside = np.maximum(np.maximum(problem.lower - point, point - problem.upper), 0.0)
    farthest = float(outside.max()) if np.count_nonzero(outside) else 0.0
    within_bounds = not farthest or (outside <= tolerance * np.maximum(np.abs(point), 1)).all()
    fraction = float(np.abs(point - np.rint(point))[problem.integer].max()) if has_integers else 0.0
    if problem.spin is not None:
        fraction = max(fraction, float(np.abs(np.abs(point) - 1)[problem.spin].max()))
    feasible = bool(
        within_bounds and max(rows.worst_relative, fraction) <= tolerance and math.isfinite(objective)
    )
    max_violation = math.inf if math.isnan(farthest) else max(rows.worst_absolute, farthest, fraction)
    return Measures(
        symbol_values,
        objective,
        rows.sums,
        rows.absolute,
        rows.relative,
        rows.worst_relative,
        max_violation,
        feasible,
    )


def _discrete_symbols(problem: Problem) -> Flags:
    """Integers, and definitions that hold no continuous variable."""
    definitions = problem.definitions
    # Summed over each definition in turn, these ones and zeros stay zero only where all are discrete.
    counting = linear_rows(
        definitions.term_start[definitions.row_start], definitions.symbol, np.ones(len(definitions.symbol))
    )
    return core.define(counting, (~problem.integer).astype(float)) == 0


def stationarity(problem: Problem, measures: Measures, multipliers: Floats) -> float:
    """The largest entry of the Lagrangian's gradient that no bound takes up."""
    values = measures.symbol_values
    gradient = lagrangian_gradient(problem, values, multipliers)
    return core.projected_gradient(
        gradient, values[: problem.size], problem.lower, problem.upper, problem.integer
    )


def lagrangian_gradient(problem: Problem, values: Floats, multipliers: Floats) -> Floats:
    """Of the objective as one to minimize. `values` are those of all symbols."""
    size, sign = problem.size, problem.sign
    gradient, weights = np.zeros(len(values)), -sign * multipliers
    weights[np.isnan(weights)] = 0
    core.add_gradients(problem.objective, values, np.array([sign]), gradient)
    core.add_gradients(problem.constraints, values, weights, gradient)
    core.add_gradients(problem.tangent_definitions(values), values, gradient[size:], gradient)
    return gradient[:size]
