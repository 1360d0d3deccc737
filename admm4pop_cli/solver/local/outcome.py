"""What an attempt lets an algorithm claim, in the user's terms."""

from dataclasses import replace
from typing import Any

from ... import core
from ...model.result import Termination
from ...reformulate.prepare import Prepared
from ..outcome import Claim, Outcome
from .candidate import Attempt
from .precision import imprecise_variables


def outcome_of(attempt: Attempt, prepared: Prepared, **further_fields: Any) -> Outcome:
    trace = dict(zip(core.INTERIOR_COLUMNS, attempt.trace.T.copy(), strict=True))
    trace["objective"] *= prepared.objective_scale
    trace["mu"] *= abs(prepared.objective_scale)
    stages = prepared.stages(attempt.point)
    outcome = Outcome(
        point=stages[0][: prepared.original.problem.size],
        termination=_termination(attempt),
        claim=_claim(attempt),
        polish_history=trace,
        count=max(attempt.count, 1),
        **further_fields,
    )
    if not attempt.is_minimum or attempt.multipliers is None:
        return outcome
    multipliers = prepared.flattened_multipliers(stages, attempt.multipliers)
    if outcome.claim == "minimum" and len(
        imprecise := imprecise_variables(prepared, stages, multipliers, attempt.objective)
    ):
        return replace(outcome, claim="nothing", imprecise=imprecise.tolist(), other_minima=())
    return replace(outcome, multipliers=prepared.users_multipliers(multipliers))


def _claim(attempt: Attempt) -> Claim:
    if attempt.unbounded:
        return "unbounded"
    if attempt.drifts:
        return "nothing" if attempt.feasible else "asymptotic"
    return "minimum" if attempt.is_minimum else "nothing"


def _termination(attempt: Attempt) -> Termination:
    if attempt.end == "diverged" or attempt.drifts or attempt.unbounded:
        return "diverged"
    converged = attempt.origin.admm_converged if attempt.end is None else attempt.end == "converged"
    return "converged" if converged else "iteration_limit"
