"""Whether a point that ADMM reached by itself is a local optimum.

ADMM also comes to rest at saddles, and nearly anywhere when rho is large. So the local solver is run from the
point as a witness; the point itself is not moved.
"""

from dataclasses import replace

from ...execution.monitor import Observer
from ...model.problem import Problem
from ...model.settings import Settings
from ..local.candidate import Candidate, Origin
from ..local.kinks import examined
from ..local.options import STAY_CLOSE
from ..local.outcome import outcome_of
from ..local.runaway import is_trustworthy
from ..local.solver import LocalSolver
from ..measures import measure
from ..outcome import Outcome


def confirm(
    outcome: Outcome, problem: Problem, settings: Settings, local: LocalSolver | None, observer: Observer
) -> Outcome:
    """Claims a minimum where the witness agrees. There is no local solver if presolve found a conflict."""
    measures = measure(problem, outcome.point, settings.feasibility_tol)
    if outcome.claim != "nothing" or not measures.feasible:
        return outcome
    if local is None:
        return replace(outcome, claim="asymptotic")
    prepared = local.prepared
    point = prepared.reduce_point(outcome.point)
    if measures.max_violation and not is_trustworthy(prepared.flat, point):
        return replace(outcome, claim="asymptotic")
    if outcome.termination != "converged":
        return outcome
    witness = local.finish(Candidate(point, Origin("ADMM's answer"), STAY_CLOSE), observer)
    witness = examined(local, witness, observer)
    difference = abs(measures.objective / prepared.objective_scale - witness.objective)
    if not (witness.is_minimum and difference <= local.least_gain(witness.objective)):
        return outcome
    confirmed = outcome_of(witness, prepared)
    return replace(
        outcome,
        claim=confirmed.claim,
        multipliers=confirmed.multipliers,
        gradient=confirmed.gradient,
        scales=confirmed.scales,
        imprecise=confirmed.imprecise,
    )
