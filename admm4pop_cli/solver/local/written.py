"""An attempt as the user's own problem sees it. Only such attempts may be compared, kept or returned.

The prepared problem can differ: a hidden variable meets its row only within the tolerance, which next to a
pole or far from the origin may be worth any amount, and presolve rounds.
"""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...core.records import amended
from ...execution.monitor import Observer
from ...model.problem import Problem
from ..measures import Measures, settled
from .candidate import Attempt, Candidate
from .options import LIMITS, REFINE, STAY_CLOSE
from .runaway import is_trustworthy
from .solver import LocalSolver

_NOT_FEASIBLE = 2.0  # a violation, in tolerances
_ROUNDING_SHARE_OF_RANGE = 2e-4  # interval arithmetic allows for thousands of times the real rounding


def as_written(
    local: LocalSolver, attempt: Attempt, observer: Observer, restarts: int = LIMITS.most_restarts
) -> Attempt:
    """Gives it the objective and violation of the user's problem. It stays a minimum only if both agree."""
    if attempt.measures is not None:
        return attempt
    prepared, measures = local.prepared, users_measures(local, attempt.point)
    loss = _loss(local, attempt, measures)
    if attempt.is_minimum and not abs(loss) <= LIMITS.worth_refining:
        attempt, measures = _refined(local, attempt, measures, observer)
        loss = _loss(local, attempt, measures)
    if attempt.is_minimum and loss < -LIMITS.written_agreement and prepared.has_kinks and restarts:
        # A selector rests on the wrong operand. With its true value, the descent goes on.
        again = local.finish(
            Candidate(prepared.completed(attempt.point), attempt.origin, STAY_CLOSE), observer
        )
        again = as_written(local, amended(again, count=attempt.count), observer, restarts - 1)
        if (
            again.feasible
            and again.objective
            <= measures.objective / prepared.objective_scale + local.least_gain(again.objective)
        ):
            return again
    written = amended(attempt, measures=measures)
    is_near_rows = measures.feasible and (
        not measures.max_violation or is_trustworthy(local.flat, attempt.point)
    )
    if not is_near_rows or _lies_on_pole(prepared.original.problem, measures):
        written.violation, written.unbounded = max(attempt.violation, _NOT_FEASIBLE), False
        return written
    written.objective = measures.objective / local.prepared.objective_scale
    written.violation = measures.worst_relative / local.feasibility_tol
    # Where presolve has changed the variables, the loss is that of rounding them; see precision.py.
    agrees = abs(loss) <= LIMITS.written_agreement or (
        prepared.has_new_variables and not prepared.has_hidden_variables
    )
    if not (attempt.feasible and agrees) and attempt.end == "converged":
        written.end = "stalled"
    written.unbounded &= loss <= LIMITS.written_agreement
    if not written.is_minimum:
        written.objective += (
            LIMITS.cusp_charge * local.objective_size(written.objective) * _cusp_gain(measures)
        )
    return written


def users_measures(local: LocalSolver, point: Floats) -> Measures:
    """Measures the user's problem at a point of the prepared one."""
    prepared = local.prepared
    return settled(prepared.original.problem, prepared.restore_point(point), local.feasibility_tol)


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


def _lies_on_pole(problem: Problem, measures: Measures) -> bool:
    """Whether a divisor is zero but for rounding, so that another evaluation may give any value, or none."""
    if problem.operations is None or not len(divisors := problem.operations.divisors):
        return False
    definitions, point = problem.definitions, measures.point
    terms = definitions.row_start[divisors]
    ranges, _ = core.definition_ranges(definitions, (point, point), problem.operations)
    least, most = np.array(core.term_ranges(definitions, ranges))[:, terms]
    rounding = _ROUNDING_SHARE_OF_RANGE * (most - least)
    values = definitions.term_values(measures.symbol_values)[terms]
    on_pole = divisors[(np.abs(values) <= rounding) & np.isfinite(rounding)]
    return bool(
        len(on_pole)
        and problem.symbols_in(problem.objective, problem.constraints)[problem.size + on_pole].any()
    )
