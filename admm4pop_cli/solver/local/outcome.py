"""What an attempt lets an algorithm claim, in the user's terms."""

from typing import Any

from ... import core
from ...model.result import Termination
from ...reformulate.prepare import Prepared
from ..outcome import Claim, Outcome
from .candidate import Attempt


def outcome_of(attempt: Attempt, prepared: Prepared, **further_fields: Any) -> Outcome:
    multipliers = attempt.multipliers if attempt.is_minimum else None
    trace = dict(zip(core.INTERIOR_COLUMNS, attempt.trace.T.copy(), strict=True))
    trace["objective"] *= prepared.objective_scale
    trace["mu"] *= abs(prepared.objective_scale)
    return Outcome(
        point=prepared.restore_point(attempt.point),
        termination=_termination(attempt),
        claim=_claim(attempt),
        multipliers=None if multipliers is None else prepared.restore_multipliers(attempt.point, multipliers),
        polish_history=trace,
        count=max(attempt.count, 1),
        **further_fields,
    )


def _claim(attempt: Attempt) -> Claim:
    if attempt.unbounded:
        return "unbounded"
    if attempt.drifts and not attempt.feasible:
        return "asymptotic"
    return "minimum" if attempt.is_minimum else "nothing"


def _termination(attempt: Attempt) -> Termination:
    if attempt.end == "diverged" or attempt.drifts or attempt.unbounded:
        return "diverged"
    converged = attempt.origin.admm_converged if attempt.end is None else attempt.end == "converged"
    return "converged" if converged else "iteration_limit"
