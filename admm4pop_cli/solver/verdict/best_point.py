"""The solution is the best feasible point that the run has seen, measured on the problem as written."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...model.problem import Problem
from ...model.settings import Settings
from ..local.options import LIMITS
from ..measures import Measures, settled
from ..outcome import Outcome

# What a point may have bought by using the tolerance: this many times its violations at the multipliers' prices.
VIOLATION_PRICE = 2.0


class Measured(NamedTuple):
    point: Floats
    measures: Measures
    starts: int = 0  # that ended here; 0 if it is not known to be a minimum


def best_point(
    outcome: Outcome, problem: Problem, settings: Settings
) -> tuple[Outcome, Measured, list[Measured]]:
    """The outcome that stands, its point, and the other minima, best first."""

    def measured(point: Floats, count: int = 0) -> Measured:
        return Measured(*settled(problem, point, settings.feasibility_tol, settings.polishes), count)

    def value(each: Measured) -> float:
        return problem.sign * each.measures.objective

    own = measured(outcome.point, outcome.count * (outcome.claim == "minimum"))
    minima = [each for other in outcome.other_minima if (each := measured(*other)).measures.feasible]
    minima.sort(key=value)
    is_complete = problem.start @ problem.start < np.inf
    seen = [measured(point) for point in (*outcome.seen, *[problem.start] * bool(is_complete))]
    better = [each for each in (*minima[:1], *seen) if _beats(each, own, outcome, problem, settings)]
    if not better:
        return outcome, own, minima
    best = min(better, key=value)
    others = [each for each in (own, *minima) if each is not best and each.starts and each.measures.feasible]
    standing = replace(
        outcome,
        claim="minimum" if best.starts else "nothing",
        count=max(best.starts, 1),
        multipliers=None,
        inner_multipliers=None,
        stationarity=None,
        imprecise=(),
        is_exhaustive=False,
    )
    return standing, best, sorted(others, key=value)


def _beats(other: Measured, own: Measured, outcome: Outcome, problem: Problem, settings: Settings) -> bool:
    if not other.measures.feasible or (outcome.claim == "unbounded" and own.measures.feasible):
        return False
    if outcome.claim in ("infeasible", "asymptotic"):
        # Far enough out, the relative tolerance would pass any row.
        return other.measures.max_violation <= settings.feasibility_tol
    # Without the polish, a point at which ADMM has converged is what was asked for, even if it is inaccurate.
    if not own.measures.feasible and (settings.polishes or outcome.termination != "converged"):
        return True
    objective = own.measures.objective
    gain = problem.sign * (objective - other.measures.objective)
    margin = LIMITS.same_objective * max(abs(objective), outcome.objective_unit)
    if not gain <= margin and outcome.multipliers is not None:
        margin += VIOLATION_PRICE * float(np.nansum(np.abs(outcome.multipliers) * other.measures.violations))
    return not gain <= margin
