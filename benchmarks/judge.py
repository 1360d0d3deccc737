"""One rule for every solver's point, kept apart from the product's own verdict."""

import numpy as np

from admm4pop_cli import Problem
from admm4pop_cli.core.arrays import Floats, reduce_segments

FEASIBILITY_TOLERANCE = 1e-6
OBJECTIVE_TOLERANCE = 1e-4


def is_feasible(problem: Problem, point: Floats) -> bool:
    """Every bound and row holds relative to max(1, its largest term), and integers are whole."""
    if not np.isfinite(point).all():
        return False
    values = problem.symbol_values(point)
    rows = problem.constraints
    terms = rows.term_values(values)
    sums = reduce_segments(np.add, terms, rows.row_start, 0.0)
    largest_terms = reduce_segments(np.maximum, abs(terms), rows.row_start, 0.0)
    return (
        _within(point, problem.lower, problem.upper, abs(point))
        and _within(sums, problem.constraint_lower, problem.constraint_upper, largest_terms)
        and bool((abs(point - point.round())[problem.integer] <= FEASIBILITY_TOLERANCE).all())
    )


def _within(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> bool:
    nearest = values.clip(lower, upper)
    allowed = FEASIBILITY_TOLERANCE * np.maximum(1, np.maximum(sizes, abs(nearest)))
    return bool(np.isfinite(values).all() and (abs(values - nearest) <= allowed).all())


def shortfall(problem: Problem, objective: float, best_known: float) -> float:
    """How much worse than the best known value: relative, or absolute below 1. Negative is better."""
    return problem.sign * (objective - best_known) / max(1, abs(best_known))
