"""What an attempt lets an algorithm claim, in the user's terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...model.result import Termination
from ...reformulate.flat import FlatProblem
from ...reformulate.prepare import Prepared
from ..outcome import Claim, Outcome
from .candidate import Attempt
from .precision import imprecise_variables, reproducible


def outcome_of(attempt: Attempt, prepared: Prepared, **further_fields: Any) -> Outcome:
    """A claim of a minimum, or of unboundedness, needs an attempt that has been examined."""
    trace = dict(zip(core.INTERIOR_COLUMNS, attempt.trace.T.copy(), strict=True))
    trace["objective"] *= prepared.objective_scale
    trace["mu"] *= abs(prepared.objective_scale)
    stages = prepared.stages(attempt.point)
    point, claim = prepared.original.restore(stages[0]), _claim(attempt)
    outcome = Outcome(
        point=point,
        termination=_termination(attempt),
        claim=claim,
        polish_history=trace,
        objective_unit=prepared.objective_unit,
        is_well_conditioned=attempt.is_well_conditioned,
        count=max(attempt.count, 1),
        **further_fields,
    )
    if not attempt.is_minimum or attempt.multipliers is None:
        return outcome
    multipliers = prepared.flattened_multipliers(stages, attempt.multipliers)
    if outcome.claim == "minimum":
        imprecise = imprecise_variables(prepared, stages, multipliers, attempt.objective)
        if len(imprecise):
            return replace(outcome, claim="nothing", imprecise=imprecise.tolist(), other_minima=())
    if not prepared.has_hidden_variables:
        return replace(
            outcome,
            point=reproducible(prepared, attempt.point, point),
            multipliers=prepared.users_multipliers(multipliers),
            inner_multipliers=multipliers,
        )
    if np.isnan(multipliers[1 + len(prepared.original.problem.constraints) :]).any():
        multipliers = (
            multipliers * np.nan
        )  # where the base of a root is zero, the optimum can move infinitely fast
    stationarity = _stationarity(prepared.original, stages[0], multipliers)
    return replace(
        outcome,
        multipliers=prepared.users_multipliers(multipliers),
        inner_multipliers=multipliers,
        stationarity=stationarity,
    )


def _stationarity(flat: FlatProblem, point: Floats, multipliers: Floats) -> float:
    """Of the polynomial form, since the problem as written has no gradient at a kink."""
    gradient, weights = np.zeros(flat.size), -np.nan_to_num(multipliers)
    weights[0] = 1
    core.add_gradients(flat.rows, point, weights, gradient)
    return core.projected_gradient(gradient, point, *flat.bounds, flat.integer)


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
