"""What an attempt lets an algorithm claim, in the user's terms."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...core.interior import Iterates
from ...model.result import Termination
from ...reformulate.flatten import Flattened
from ...reformulate.prepare import Prepared
from ..outcome import Claim, Outcome, Scales
from .candidate import Attempt
from .precision import imprecise_variables, reproducible, suspects


def outcome_of(attempt: Attempt, prepared: Prepared, **further_fields: Any) -> Outcome:
    """A claim of a minimum, or of unboundedness, needs an attempt that has been examined."""
    stages, scale = prepared.stages(attempt.point), prepared.objective_scale
    trace = attempt.trace.copy()
    trace[:, core.INTERIOR_COLUMNS["objective"]] *= scale
    trace[:, core.INTERIOR_COLUMNS["mu"]] *= abs(scale)
    # Without the polish, a point is not moved into its bounds.
    measures = attempt.measures if attempt.end is not None else None
    outcome = Outcome(
        point=prepared.original.restore(stages[0]) if measures is None else measures.point,
        measures=measures,
        termination=_termination(attempt),
        claim=_claim(attempt),
        polish_history=Iterates(trace),
        objective_unit=prepared.objective_unit,
        scales=Scales(prepared.flattened_sizes()[: prepared.original.problem.size], abs(scale)),
        is_well_conditioned=attempt.is_well_conditioned,
        count=max(attempt.count, 1),
        **further_fields,
    )
    if prepared.is_unresolved and attempt.feasible and not attempt.unbounded:
        return replace(outcome, claim="nothing", imprecise=suspects(prepared).tolist(), other_minima=())
    if not attempt.is_minimum or attempt.multipliers is None:
        return outcome
    multipliers = prepared.flattened_multipliers(stages, attempt.multipliers)
    if prepared.has_new_variables:
        if outcome.claim == "minimum" and len(
            imprecise := imprecise_variables(prepared, stages, multipliers, attempt.objective)
        ):
            return replace(outcome, claim="nothing", imprecise=imprecise.tolist(), other_minima=())
        if not prepared.has_hidden_variables:
            outcome.point = reproducible(prepared, attempt.point, outcome.point)
    if prepared.has_hidden_variables:
        if math.isnan(multipliers[1 + len(prepared.original.problem.constraints) :].sum()):
            # Where the base of a root is zero, the optimum can move infinitely fast.
            multipliers = multipliers * np.nan
        if not prepared.original.rewriting.is_differentiable:
            outcome.stationarity, outcome.gradient = _stationarity(prepared.original, stages[0], multipliers)
    outcome.multipliers, outcome.inner_multipliers = prepared.users_multipliers(multipliers), multipliers
    return outcome


def _stationarity(flat: Flattened, point: Floats, multipliers: Floats) -> tuple[float, Floats]:
    """Measures the flat problem, since the problem as written has no gradient at a kink."""
    gradient = flat.lagrangian_gradient(point, multipliers)
    room = np.where(gradient > 0, point - flat.lower, flat.upper - point)
    largest = np.maximum.reduce(np.abs(gradient) * np.minimum(room, 1), where=~flat.integer, initial=0)
    return float(largest), gradient[: flat.problem.size]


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
