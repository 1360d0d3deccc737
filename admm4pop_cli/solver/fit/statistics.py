"""What a lab reports of a least-squares fit, by NIST's definitions: the covariance is s^2 (J'J)^-1, where s^2
is the sum of squares over the degrees of freedom. Bounds and constraints that hold the solution fix it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, sum_by
from ...core.polynomials import Polynomials
from ...core.records import amended
from ...model.brevity import listed
from ...model.problem import Problem
from ...model.result import Result, finite_or_none, with_nulls
from ...reformulate.algebra.jacobian import jacobian
from ...reformulate.losses import Losses, losses_of

MOST_ENTRIES = 2000  # the algebra is dense
MOST_CORRELATED_ENTRIES = 50
BLOCK_ENTRIES, MOST_BLOCK_ROWS = 4_000_000, 20_000  # of the Jacobian, which is never held whole
# Of the Jacobian with unit columns. Exact dependence leaves 1e-16, and NIST's worst linear fit has 1e-10.
LEAST_SINGULAR_VALUE = 1e-13
NEGLIGIBLE_SHARE = 1e-6  # of a variable in a direction of unit length


class _Statistics(NamedTuple):
    figures: dict[str, Any] | None  # ready for JSON
    remarks: list[str]  # whole sentences, on what is missing
    errors: Floats | None = None


def with_statistics(result: Result) -> Result:
    """The message says what is missing from them, and why."""
    figures, remarks, errors = _statistics_of(result)
    details, message = {**result.details, "statistics": figures}, " ".join([result.message, *remarks])
    return amended(result, details=details, message=message, standard_errors=errors)


def _statistics_of(result: Result) -> _Statistics:
    problem, losses = result.problem, losses_of(result.problem)
    if not (losses.count and losses.are_squares):
        return _none("the objective is no sum of squares, such as sum((model - data)^2)")
    if result.status != "solved":
        return _none("the point is not known to be a minimum")
    if problem.size > MOST_ENTRIES:
        return _none(f"the variables have over {MOST_ENTRIES:,} entries")
    is_free = ~problem.integer & (problem.lower < result.point) & (result.point < problem.upper)
    factor, squares = _triangular_factor(losses, result.point, is_free)
    root, is_held, is_undetermined = _root_of_inverse(factor, _active_normals(result, is_free), is_free)
    freedom = losses.count - root.shape[1]
    deviation = math.sqrt(squares / freedom) if freedom > 0 else math.nan
    lengths = np.where(is_held | is_undetermined, np.nan, np.linalg.norm(root, axis=1))
    correlation = None
    if problem.size <= MOST_CORRELATED_ENTRIES:
        unit = root / lengths[:, None]
        matrix = np.where(np.eye(problem.size, dtype=bool), lengths / lengths, np.clip(unit @ unit.T, -1, 1))
        correlation = with_nulls(matrix).tolist()
    figures = {
        "observations": losses.count,
        "degrees_of_freedom": freedom,
        "residual_deviation": finite_or_none(deviation),
        "standard_errors": problem.named(with_nulls(deviation * lengths)),
        "correlation": correlation,
    }
    remarks = [
        *_without_error(problem, is_held, "a bound, a constraint or being whole holds"),
        *_without_error(problem, is_undetermined & ~is_held, "the data cannot determine"),
        *["There are no standard errors, since the fit leaves no degree of freedom."] * (freedom <= 0),
    ]
    return _Statistics(figures, remarks, deviation * lengths)


def _none(reason: str) -> _Statistics:
    return _Statistics(None, [f"There are no statistics, since {reason}."])


def _without_error(problem: Problem, entries: Flags, reason: str) -> list[str]:
    names, them = (
        map(problem.entry_name, np.flatnonzero(entries).tolist()),
        "it" if entries.sum() == 1 else "them",
    )
    return [f"There is no standard error for {listed(names)}, since {reason} {them}."] * bool(entries.any())


def _dense(rows: Polynomials, size: int) -> Floats:
    return sum_by(rows.term_row * size + rows.symbol, rows.coefficient, len(rows) * size).reshape(-1, size)


def _triangular_factor(losses: Losses, point: Floats, is_free: Flags) -> tuple[Floats, float]:
    """Returns R of the weighted residuals' Jacobian Q R, and the sum of their squares."""
    size, squares = len(point), 0.0
    factor, block = np.zeros((size, size)), min(BLOCK_ENTRIES // size, MOST_BLOCK_ROWS)
    for first in range(0, losses.count, block):
        part = losses.part(np.arange(first, min(first + block, losses.count)))
        values, residuals = core.define(part.definitions, point, part.operations), part.residuals()
        squares += float(np.sum(core.evaluate(residuals, values)[0] ** 2))
        slopes = jacobian(residuals, part.definitions, part.operations, values, is_free)
        factor = np.asarray(np.linalg.qr(np.vstack([factor, _dense(slopes, size)]), mode="r"))
    return factor, squares


def _active_normals(result: Result, is_free: Flags) -> Floats:
    problem = result.problem
    is_active = (problem.constraint_lower == problem.constraint_upper) | (result.multipliers != 0)
    rows, values = problem.constraints.take(np.flatnonzero(is_active)), problem.symbol_values(result.point)
    return _dense(jacobian(rows, problem.definitions, problem.operations, values, is_free), problem.size)


def _root_of_inverse(factor: Floats, normals: Floats, is_free: Flags) -> tuple[Floats, Flags, Flags]:
    """Returns W, for which W W' inverts J'J along the constraints, with a column for each unit of its rank.

    With it come the variables that cannot move, and those that can without changing the residuals.
    """
    lengths = np.linalg.norm(factor, axis=0)
    lengths[lengths == 0] = 1
    basis = np.eye(len(lengths))[:, is_free]
    if len(normals) and basis.size:
        scaled = normals / lengths
        scaled /= np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), np.finfo(float).tiny)
        _, singular, directions = np.linalg.svd(np.linalg.qr(scaled @ basis, mode="r"))
        basis = basis @ directions[np.count_nonzero(singular > LEAST_SINGULAR_VALUE) :].T
    is_held = np.linalg.norm(basis, axis=1) <= LEAST_SINGULAR_VALUE
    if not basis.size:
        return basis, is_held, ~is_held
    _, singular, directions = np.linalg.svd(factor / lengths @ basis, full_matrices=False)
    moves, is_felt = basis @ directions.T, singular > LEAST_SINGULAR_VALUE
    is_undetermined = np.linalg.norm(moves[:, ~is_felt], axis=1) > NEGLIGIBLE_SHARE
    return moves[:, is_felt] / singular[is_felt] / lengths[:, None], is_held, is_undetermined
