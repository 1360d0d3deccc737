"""How feasible and how stationary a point is, in the user's own problem."""

import math
from typing import NamedTuple

import numpy as np

from .. import core
from ..core.arrays import Flags, Floats
from ..model.problem import Problem
from ..reformulate.algebra.rows import linear_rows


class Measures(NamedTuple):
    point: Floats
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


def settled(problem: Problem, point: Floats, tolerance: float, clips: bool = True) -> Measures:
    """Measures the point with whole integers and, if it `clips` and no row breaks, within its bounds."""
    inside = np.minimum(np.maximum(point, problem.lower), problem.upper) + 0.0 if clips else point
    if np.count_nonzero(problem.integer):
        whole = np.rint(point) + 0.0
        point = np.where(problem.integer & (np.abs(point - whole) <= tolerance), whole, point)
        inside = np.where(problem.integer, point, inside)
    measures = measure(problem, inside, tolerance)
    if measures.feasible or inside.tobytes() == point.tobytes():
        return measures
    unmoved = measure(problem, point, tolerance)
    return unmoved if unmoved.feasible else measures


def measure(problem: Problem, point: Floats, tolerance: float) -> Measures:
    is_discrete, fraction = None, 0.0
    if np.count_nonzero(problem.integer):
        is_discrete = _discrete_symbols(problem)
        fraction = float(np.abs(point - np.rint(point))[problem.integer].max())
        if problem.spin is not None:
            fraction = max(fraction, float(np.abs(np.abs(point) - 1)[problem.spin].max()))
    limits = problem.constraint_lower, problem.constraint_upper
    values, rows, objective, worst_relative, max_violation, outside = core.measure_point(
        problem, limits, point, is_discrete
    )
    feasible = max(worst_relative, outside, fraction) <= tolerance and math.isfinite(objective)
    max_violation = max(max_violation, fraction)
    return Measures(
        point, values, objective, rows[0], rows[1], rows[2], worst_relative, max_violation, feasible
    )


def _discrete_symbols(problem: Problem) -> Flags:
    """Integers, and definitions that hold no continuous variable."""
    definitions = problem.definitions
    # Summed over each definition in turn, these ones and zeros stay zero only where all are discrete.
    counting = linear_rows(
        definitions.term_start[definitions.row_start], definitions.symbol, np.ones(len(definitions.symbol))
    )
    return core.define(counting, (~problem.integer).astype(float)) == 0


def lagrangian_gradient(problem: Problem, values: Floats, multipliers: Floats) -> Floats:
    """Returns the gradient by all symbols, at their `values`, with the objective as one to minimize."""
    return core.stationarity(problem, values, problem.sign, multipliers, problem.integer)[1]
