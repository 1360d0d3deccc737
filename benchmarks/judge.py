"""One rule for every solver's point, kept apart from the product's own verdict."""

import numpy as np

from admm4pop_cli import Problem
from admm4pop_cli.core.arrays import Floats, reduce_segments

FEASIBILITY_TOLERANCE = 1e-6
OBJECTIVE_TOLERANCE = 1e-4


def is_feasible(problem: Problem, point: Floats) -> bool:
    """Every bound and row holds relative to its size, and integers are whole."""
    if not np.isfinite(point).all():
        return False
    rows, limits = problem.constraints, (problem.constraint_lower, problem.constraint_upper)
    terms = rows.term_values(problem.symbol_values(point))
    is_continuous = np.concatenate([~problem.integer, np.ones(len(problem.definitions), dtype=bool)])
    moves = np.bincount(rows.factor_term, is_continuous[rows.symbol], len(terms)) > 0

    def by_row(operation: np.ufunc, values: Floats) -> Floats:
        return reduce_segments(operation, values, rows.row_start, 0.0)

    sums = by_row(np.add, terms)
    # The terms with no continuous variable count as one, together with the limit.
    others = by_row(np.add, terms * ~moves) - sums.clip(*limits)
    sizes = np.max([by_row(np.maximum, abs(terms) * np.where(moves, 1, 1e-6)), abs(others)], axis=0)
    return (
        _within(point, problem.lower, problem.upper, abs(point))
        and _within(sums, *limits, sizes)
        and (problem.spin is None or bool((abs(abs(point) - 1)[problem.spin] <= FEASIBILITY_TOLERANCE).all()))
        and bool(np.isfinite(problem.evaluate(point)[0]))
        and bool((abs(point - point.round())[problem.integer] <= FEASIBILITY_TOLERANCE).all())
    )


def _within(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> bool:
    allowed = FEASIBILITY_TOLERANCE * np.maximum(1, sizes)
    return bool(np.isfinite(values).all() and (abs(values - values.clip(lower, upper)) <= allowed).all())


def shortfall(problem: Problem, objective: float, best_known: float) -> float:
    """How much worse than the best known value: relative, or absolute below 1. Negative is better."""
    return problem.sign * (objective - best_known) / max(1, abs(best_known))
