"""What a user needs to mend a problem for which no feasible point was found."""

from dataclasses import replace

from ...execution.monitor import Monitor
from ...model.problem import Problem
from ...model.settings import Settings
from ..measures import measure
from ..outcome import Outcome
from .conflict import Proof, find_conflict
from .least_violation import least_violating


def diagnose(
    outcome: Outcome, problem: Problem, settings: Settings, monitor: Monitor, proof: Proof | None = None
) -> Outcome:
    """`proof` is what showed the problem to be infeasible, if it took more than the linear relaxation."""
    tolerance = settings.feasibility_tol
    if outcome.claim == "infeasible":
        outcome = replace(outcome, conflict=find_conflict(problem, tolerance, monitor, proof))
    elif outcome.claim != "nothing" or measure(problem, outcome.point, tolerance).feasible:
        return outcome
    return least_violating(outcome, problem, tolerance, monitor.observer) if settings.polishes else outcome
