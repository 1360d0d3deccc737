"""Moves a point from where a function has no value, overflows or is flat, to where it has a slope."""

import math

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, sum_by
from ...core.operations import DOMAIN_HIGH, DOMAIN_LOW, LARGEST_VALUE, SATURATION, Operation, Operations
from ...core.polynomials import Polynomials
from ...core.records import amended
from ...model.problem import Problem
from ...reformulate.algebra.jacobian import jacobian
from ...reformulate.algebra.least_squares import least_squares
from ...reformulate.prepare import Prepared
from ..measures import measure
from .candidate import Attempt

MOST_STEPS = 40  # each at least halves the distance to a well, such as that of exp(-x^2)
MARGIN_FALL = 0.7  # with each step; the domains of several functions may have little in common
VANISHED = 1e-3  # where an exponential is flat it is below this, and any other function is above
FURTHER_OUT = 0.5  # of the way so far; much further, and an exponential would overflow


class Extremes:
    """Tells quickly whether a point of the flat problem may need to be moved."""

    def __init__(self, prepared: Prepared) -> None:
        flat, problem = prepared.flat, prepared.original.problem
        assert problem.operations is not None
        curves, self._moderate_sizes = flat.nodes.curves, np.full(flat.size, np.inf)
        limit = SATURATION[curves.kind]
        np.minimum.at(
            self._moderate_sizes, curves.argument, np.where(limit > 0, limit / curves.inner, np.inf)
        )
        may_saturate = SATURATION[problem.operations.kind] > 0
        self._may_lose_a_variable = not _felt_past(problem, may_saturate, may_saturate).all()

    def may_hold(self, end: Attempt) -> bool:
        if not math.isfinite(end.objective + end.violation):
            return True
        may_matter = self._may_lose_a_variable or not end.feasible
        return may_matter and bool(np.count_nonzero(np.abs(end.point) > self._moderate_sizes))


def moderated(problem: Problem, point: Floats, is_stuck: bool = False) -> Floats | None:
    """Takes Gauss-Newton steps on the arguments at fault. Returns None if there are none, or if it fails.

    A flat or huge function is at fault where a variable has no other effect, or where the point `is_stuck`.
    """
    definitions, operations = problem.definitions, problem.operations
    assert operations is not None
    is_free = ~problem.integer & (problem.lower < problem.upper)
    is_used = problem.symbols_in(problem.objective, problem.constraints)
    is_function = is_used[problem.size :] & operations.is_smooth & (operations.kind != Operation.SUM)
    for step in range(MOST_STEPS):
        values = problem.symbol_values(point)
        arguments = core.evaluate(definitions, values)[0]
        is_faulty = is_function & np.isfinite(arguments) & ~(np.abs(values[problem.size :]) < LARGEST_VALUE)
        may_move = is_free
        if not is_faulty.any():
            limit = SATURATION[operations.kind]
            is_faulty = is_function & (np.abs(arguments) > limit) & (limit > 0)
            may_move = is_free & is_used[: problem.size] & is_faulty.any()
            if step or not is_stuck:
                has_vanished = is_faulty & (np.abs(values[problem.size :]) < VANISHED)
                may_move &= ~_felt_past(problem, is_faulty, has_vanished)
            if not may_move.any():
                return point if step else None
        faulty = np.flatnonzero(is_faulty)
        slopes = jacobian(definitions.take(faulty), definitions, operations, values, may_move)
        if may_move is not is_free:
            chosen = _least_for_each_variable(slopes, np.abs(arguments[faulty]))
            faulty, slopes = faulty[chosen], slopes.take(chosen)
        misses = _targets(operations.take(faulty), arguments[faulty], MARGIN_FALL**step) - arguments[faulty]
        aimed = point + least_squares(slopes, misses, problem.size)
        earlier, point = point, np.clip(aimed, problem.lower, problem.upper)
        if np.array_equal(earlier, point):
            break
    return None


def _felt_past(problem: Problem, is_flat: Flags, has_vanished: Flags) -> Flags:
    """Flags the variables that reach a row through no flat definition, and beside no vanished factor."""
    is_zero = np.concatenate([np.zeros(problem.size, dtype=bool), has_vanished])

    def rest(rows: Polynomials) -> Polynomials:
        return rows.keep_terms(sum_by(rows.factor_term, is_zero[rows.symbol], len(rows.coefficient)) == 0)

    definitions = rest(problem.definitions.keep_terms(~is_flat[problem.definitions.term_row]))
    felt = amended(problem, definitions=definitions).symbols_in(
        rest(problem.objective), rest(problem.constraints)
    )
    return felt[: problem.size]


def _least_for_each_variable(slopes: Polynomials, sizes: Floats) -> Ints:
    """Picks, of the rows that hold each variable, the one of the least size."""
    order = np.argsort(sizes[slopes.factor_row], kind="stable")
    return np.unique(slopes.factor_row[order][np.unique(slopes.symbol[order], return_index=True)[1]])


def _targets(operations: Operations, arguments: Floats, margin: float) -> Floats:
    low, high = DOMAIN_LOW[operations.kind], DOMAIN_HIGH[operations.kind]
    low = np.where(operations.kind == Operation.ROOT, 0.0, low)
    return np.clip(np.clip(arguments, -1, 1), low + margin, high - margin)


def levels_off(problem: Problem, point: Floats, moderate: Floats, tolerance: float) -> bool:
    """Whether the objective has fallen on the way from the moderate point, and goes on falling."""
    further = point + FURTHER_OUT * (point - moderate)
    if np.isfinite(np.where(further > point, problem.upper, problem.lower)[further != point]).any():
        return False
    before, here, beyond = (measure(problem, each, tolerance) for each in (moderate, point, further))
    sign = problem.sign
    return beyond.feasible and sign * before.objective > sign * here.objective >= sign * beyond.objective
