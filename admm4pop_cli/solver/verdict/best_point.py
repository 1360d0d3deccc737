"""The solution is the best feasible point that the run has seen, measured on the problem as written."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...model.problem import Problem
from ...model.settings import Settings
from ..local.options import LIMITS
from ..measures import Measures, settled
from ..outcome import Outcome

# A point may have bought this many times its violations, at the multipliers' prices, by using the tolerance.
VIOLATION_PRICE = 2.0


class Listed(NamedTuple):
    measures: Measures
    starts: int  # that ended here; 0 if it is not known to be a minimum


def best_point(
    outcome: Outcome, problem: Problem, settings: Settings
) -> tuple[Outcome, Measures, list[Listed]]:
    """The outcome that stands, the measures of its point, and the other minima, best first."""

    def measured(point: Floats) -> Measures:
        return settled(problem, point, settings.feasibility_tol, settings.polishes)

    def value(each: Listed) -> float:
        return problem.sign * each.measures.objective

    own = outcome.measures
    if own is None or own.point is not outcome.point:
        own = measured(outcome.point)
    minima = [Listed(measured(point), starts) for point, starts in outcome.other_minima]
    minima = sorted((each for each in minima if each.measures.feasible), key=value)
    is_start_complete = math.isfinite(problem.start @ problem.start)
    seen = [Listed(measured(point), 0) for point in (*outcome.seen, *[problem.start] * is_start_complete)]
    better = [each for each in (*minima[:1], *seen) if _beats(each.measures, own, outcome, problem, settings)]
    if not better:
        return outcome, own, minima
    best = min(better, key=value)
    if outcome.claim == "minimum" and own.feasible:
        minima.append(Listed(own, outcome.count))
    standing = replace(
        outcome,
        claim="minimum" if best.starts else "nothing",
        count=max(best.starts, 1),
        multipliers=None,
        inner_multipliers=None,
        stationarity=None,
        gradient=None,
        imprecise=(),
        is_exhaustive=False,
    )
    return standing, best.measures, sorted((each for each in minima if each is not best), key=value)


def _beats(other: Measures, own: Measures, outcome: Outcome, problem: Problem, settings: Settings) -> bool:
    if not other.feasible or (outcome.claim == "unbounded" and own.feasible):
        return False
    if outcome.claim in ("infeasible", "asymptotic"):
        # Far enough out, the relative tolerance would pass any row.
        return other.max_violation <= settings.feasibility_tol
    # Without the polish, a point at which ADMM has converged is what was asked for, even if it is inaccurate.
    if not own.feasible and (settings.polishes or outcome.termination != "converged"):
        return True
    objective = own.objective
    gain = problem.sign * (objective - other.objective)
    margin = LIMITS.same_objective * max(abs(objective), outcome.objective_unit)
    if not gain <= margin and outcome.multipliers is not None:
        margin += VIOLATION_PRICE * float(np.nansum(np.abs(outcome.multipliers) * other.violations))
    return not gain <= margin
