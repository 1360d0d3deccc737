"""From an outcome to the result. Every result is made here, so no algorithm can get round these rules:

- The solution is the best feasible point that the run has seen (best_point.py), and its integers are whole.
- It lies exactly on the bounds that hold it, wherever that costs nothing (cleaning.py).
- Its status follows from measures of the user's own problem.
- It is certified only if the gap is small in the user's own numbers (gap.py).
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ...core import INTERIOR_COLUMNS
from ...core.arrays import Floats
from ...model.problem import Problem
from ...model.result import HISTORY_COLUMNS, Minimum, Result, Status
from ...model.settings import Settings
from ..clock import Clock
from ..measures import Measures
from ..outcome import Outcome
from .best_point import best_point
from .cleaning import cleaned
from .curvature import is_convex_problem
from .gap import allowed_gap
from .messages import explain
from .prices import find_prices

_POLISH_COLUMNS = {
    "primal_residual": "infeasibility",
    "dual_residual": "dual_infeasibility",
    "objective": "objective",
}
_HISTORY_PLACES = np.array([HISTORY_COLUMNS.index(name) for name in _POLISH_COLUMNS])
_POLISH_PLACES = np.array([INTERIOR_COLUMNS[name] for name in _POLISH_COLUMNS.values()])


def judge(outcome: Outcome, problem: Problem, settings: Settings, clock: Clock) -> Result:
    outcome, measures, others = best_point(outcome, problem, settings)
    measures = cleaned(outcome, measures, problem, settings)
    status, multipliers = _status(outcome, measures, problem, settings), outcome.multipliers
    if multipliers is None:
        multipliers = np.full(
            len(problem.constraints), 0.0 if status == "solved" and not problem.sense else np.nan
        )
    minima = [Minimum(measures.objective, outcome.count, measures.point)] if status == "solved" else []
    minima += [Minimum(other.measures.objective, other.starts, other.measures.point) for other in others]
    details = {"starts": int(outcome.termination != "presolve"), **outcome.details}
    if outcome.is_exhaustive:
        details["exhaustive"] = True
    if settings.all:
        details["complete"] = outcome.listing is not None and outcome.listing.is_complete
    bound, gap, certified = _gap(outcome, status, measures, problem)
    if outcome.bound is not None:
        details["certificate"] = _certificate(outcome, certified)
    history = _history(outcome)
    return Result(
        problem=problem,
        settings=settings,
        status=status,
        termination=outcome.termination,
        find_message=partial(explain, outcome, measures, problem),
        find_convexity=partial(is_convex_problem, outcome, problem, settings.feasibility_tol),
        find_prices=partial(find_prices, outcome),
        objective=math.nan if status == "infeasible" else measures.objective,
        conflict=outcome.conflict if status == "infeasible" else None,
        point=measures.point,
        max_violation=measures.max_violation,
        constraint_values=measures.values,
        constraint_violations=measures.violations,
        raw_multipliers=multipliers,
        inner_multipliers=outcome.inner_multipliers,
        minima=minima,
        minima_truncated=outcome.has_unlisted_minima,
        iterations=len(history),
        history=history,
        polish_history=outcome.polish_history,
        bound=bound,
        gap=gap,
        certified=certified,
        details=details,
        timings=clock.timings(),
    )


def _status(outcome: Outcome, measures: Measures, problem: Problem, settings: Settings) -> Status:
    if outcome.claim == "infeasible":
        return "infeasible"
    if outcome.claim == "asymptotic":
        return "unsolved"
    if not measures.feasible:
        return "inaccurate" if outcome.termination == "converged" and not settings.polishes else "unsolved"
    if outcome.claim == "unbounded":
        return "unbounded"
    return "solved" if outcome.claim == "minimum" or problem.sense is None else "feasible"


def _gap(
    outcome: Outcome, status: Status, measures: Measures, problem: Problem
) -> tuple[float | None, float | None, bool]:
    """The bound, its distance from the objective, and whether that certifies the point."""
    if outcome.bound is None or not math.isfinite(bound := outcome.bound.value):
        return None, None, False
    if status not in ("solved", "feasible"):
        return bound, None, False
    gap = problem.sign * (measures.objective - bound) + 0.0
    if gap < 0:  # the bound is on exactly feasible points, and this one uses the tolerance
        bound, gap = measures.objective, 0.0
    return bound, gap, gap <= allowed_gap(problem, measures, outcome.objective_unit)


def _certificate(outcome: Outcome, certified: bool) -> dict[str, Any]:
    assert outcome.bound is not None
    _, method, order, is_rigorous, reason, obstacle = outcome.bound
    if obstacle and not certified:
        reason += f"; {obstacle}"
    return {"method": method, "order": order, "rigorous": bool(is_rigorous), "reason": reason}


def _history(outcome: Outcome) -> Floats:
    """Returns ADMM's iterations or, where the winning start did without, the polish's with a rho of 0."""
    polish = outcome.polish_history
    if len(outcome.history) or polish is None:
        return outcome.history
    history = np.zeros((len(polish.trace), len(HISTORY_COLUMNS)))
    history[:, _HISTORY_PLACES] = polish.trace[:, _POLISH_PLACES]
    history[:, HISTORY_COLUMNS.index("iteration")] = np.arange(1.0, len(history) + 1)
    return history
