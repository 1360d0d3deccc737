"""From an outcome to the result. Whatever an algorithm made of the problem, this looks at the user's own."""

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...model.problem import Problem
from ...model.result import HISTORY_COLUMNS, Minimum, Result, Status
from ...model.settings import Settings
from ..clock import Clock
from ..outcome import Bound, Outcome
from .measures import Measures, measure, objective_at, stationarity
from .messages import explain


def judge(outcome: Outcome, problem: Problem, settings: Settings, clock: Clock) -> Result:
    point, measures = _settle(outcome.point, problem, settings)
    rows = len(problem.constraints)
    if problem.sense is None and outcome.claim == "nothing" and measures.feasible:
        outcome = replace(outcome, claim="minimum", multipliers=np.zeros(rows))
    status = _status(outcome, measures, settings)
    multipliers = np.full(rows, np.nan) if outcome.multipliers is None else outcome.multipliers
    minima = [Minimum(measures.objective, outcome.count, point)] if status == "solved" else []
    for other, count in outcome.other_minima:
        other = _within_bounds(other, problem, settings)
        minima.append(Minimum(objective_at(problem, other), count, other))
    # Rounding differs between the scaled problem and the user's, and may reorder minima that are level. The
    # solution stays first among those.
    own = int(status == "solved")
    minima[own:] = sorted(minima[own:], key=lambda minimum: problem.sign * minimum.objective)
    history = _history(outcome)
    result = Result(
        problem=problem,
        settings=settings,
        status=status,
        termination=outcome.termination,
        message=explain(status, outcome, measures, problem, settings),
        objective=math.nan if status == "infeasible" else measures.objective,
        conflict=outcome.conflict if status == "infeasible" else None,
        point=point,
        max_violation=measures.max_violation,
        stationarity=stationarity(problem, measures, multipliers)
        if outcome.stationarity is None
        else outcome.stationarity,
        constraint_values=measures.values,
        constraint_violations=measures.violations,
        multipliers=multipliers,
        inner_multipliers=outcome.inner_multipliers,
        minima=minima,
        iterations=len(history),
        history=history,
        polish_history=outcome.polish_history,
        details={"starts": int(outcome.termination != "presolve"), **outcome.details},
        timings=clock.timings(),
    )
    return result if outcome.bound is None or status != "solved" else _certified(result, outcome.bound)


def _certified(result: Result, bound: Bound) -> Result:
    certificate = {
        "method": bound.method,
        "order": None,
        "rigorous": bound.is_rigorous,
        "reason": bound.reason,
    }
    return replace(
        result,
        bound=bound.value,
        gap=abs(result.objective - bound.value),
        certified=True,
        details={**result.details, "certificate": certificate},
    )


def _history(outcome: Outcome) -> Floats:
    """ADMM's iterations or, where the winning start did without ADMM, the polish's with a rho of 0."""
    polish = outcome.polish_history
    if len(outcome.history) or polish is None:
        return outcome.history
    count = len(polish["objective"])
    columns = {
        "iteration": np.arange(1.0, count + 1),
        "primal_residual": polish["infeasibility"],
        "dual_residual": polish["dual_infeasibility"],
        "objective": polish["objective"],
        "rho": np.zeros(count),
    }
    return np.array([columns[name] for name in HISTORY_COLUMNS]).T


def _within_bounds(point: Floats, problem: Problem, settings: Settings) -> Floats:
    return np.minimum(np.maximum(point, problem.lower), problem.upper) + 0.0 if settings.polishes else point


def _settle(point: Floats, problem: Problem, settings: Settings) -> tuple[Floats, Measures]:
    """The point exactly within the bounds, unless that breaks a row."""
    inside = _within_bounds(point, problem, settings)
    measures = measure(problem, inside, settings.feasibility_tol)
    if not measures.feasible and (unmoved := measure(problem, point, settings.feasibility_tol)).feasible:
        return point, unmoved
    return inside, measures


def _status(outcome: Outcome, measures: Measures, settings: Settings) -> Status:
    if outcome.claim == "infeasible":
        return "infeasible"
    if outcome.claim == "asymptotic":
        return "unsolved"
    if not measures.feasible:
        return "inaccurate" if outcome.termination == "converged" and not settings.polishes else "unsolved"
    if outcome.claim == "unbounded":
        return "unbounded"
    return "solved" if outcome.claim == "minimum" else "feasible"
