"""An attempt as the user's own problem sees it. Only such attempts may be compared, kept or returned.

The prepared problem can differ: a hidden variable meets its row only within the tolerance, which next to a
pole or far from the origin may be worth any amount, and presolve rounds.
"""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from ...model.problem import Problem
from ..measures import Measures, settled
from .candidate import Attempt, Candidate
from .options import LIMITS, REFINE
from .solver import LocalSolver

_NOT_FEASIBLE = 2.0  # a violation, in tolerances


def as_written(local: LocalSolver, attempt: Attempt, observer: Observer) -> Attempt:
    """With the objective and the violation of the user's problem. It stays a minimum only if both agree."""
    if attempt.is_as_written:
        return attempt
    measures = users_measures(local, attempt.point)
    if attempt.is_minimum and not abs(_loss(local, attempt, measures)) <= LIMITS.worth_refining:
        attempt, measures = _refined(local, attempt, measures, observer)
    problem, loss = local.prepared.original.problem, _loss(local, attempt, measures)
    violation = measures.worst_relative / local.feasibility_tol
    if not measures.feasible or _lies_on_pole(problem, measures.symbol_values[: problem.size]):
        violation = max(attempt.violation, _NOT_FEASIBLE)
        return replace(attempt, violation=violation, unbounded=False, is_as_written=True)
    objective = measures.objective / local.prepared.objective_scale
    written = replace(attempt, objective=objective, violation=violation, is_as_written=True)
    # Where presolve has changed the variables, the loss is that of rounding them, which precision.py judges.
    agrees = abs(loss) <= LIMITS.written_agreement or local.prepared.has_new_variables
    if not (attempt.feasible and agrees) and attempt.end == "converged":
        written.end = "stalled"
    written.unbounded &= loss <= LIMITS.written_agreement
    if not written.is_minimum:
        written.objective += LIMITS.cusp_charge * local.objective_size(objective) * _cusp_gain(measures)
    return written


def users_measures(local: LocalSolver, point: Floats) -> Measures:
    """At a point of the prepared problem."""
    prepared = local.prepared
    return settled(prepared.original.problem, prepared.restore_point(point), local.feasibility_tol)[1]


def _loss(local: LocalSolver, attempt: Attempt, measures: Measures) -> float:
    """How much worse the objective is as written, as a share of its size."""
    written = measures.objective / local.prepared.objective_scale
    return (written - attempt.objective) / local.objective_size(attempt.objective)


def _cusp_gain(measures: Measures) -> float:
    """The share of the objective that the violation could buy at a cusp, such as that of y^2 == x^3."""
    return float(np.cbrt(max(measures.worst_relative - LIMITS.tightest_tolerance, 0.0)))


def _refined(
    local: LocalSolver, minimum: Attempt, measures: Measures, observer: Observer
) -> tuple[Attempt, Measures]:
    """A few more Newton steps bring the hidden variables to their values, if anything does."""
    if not local.prepared.has_added_variables:
        return minimum, measures
    again = local.finish(
        Candidate(minimum.point, minimum.origin, REFINE, minimum.multipliers, minimum.mu), observer
    )
    if again.is_minimum:
        closer = users_measures(local, again.point)
        if closer.feasible and not abs(_loss(local, again, closer)) >= abs(_loss(local, minimum, measures)):
            trace = np.concatenate([minimum.trace, again.trace[1:]])
            return replace(again, count=minimum.count, trace=trace), closer
    return minimum, measures


def _lies_on_pole(problem: Problem, point: Floats) -> bool:
    """Whether a divisor is zero but for rounding, so that another evaluation may give any value, or none."""
    if problem.operations is None:
        return False
    ranges, _ = core.definition_ranges(problem.definitions, (point, point), problem.operations)
    return not all(
        np.isfinite(core.term_ranges(rows, ranges)).all() for rows in (problem.objective, problem.constraints)
    )
