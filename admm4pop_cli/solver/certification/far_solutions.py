"""Where equations leave only isolated points, no descent leads from one to another that lies far away.

A short run of the tree of `--all`, which cuts an open range by decades, looks for them.
"""

import numpy as np

from ...execution.monitor import Monitor
from ...model.settings import Settings
from ..local.solver import LocalSolver
from ..measures import measure
from ..outcome import Outcome

MOST_VARIABLES = 12  # with more, so short a run gets nowhere
WORK_PER_VARIABLE = 0.01  # estimated seconds
MOST_TRIED = 3  # of the solutions, best first


def with_far_solutions(outcome: Outcome, local: LocalSolver, settings: Settings, monitor: Monitor) -> Outcome:
    problem = local.prepared.original.problem
    is_settled = outcome.claim in ("infeasible", "unbounded") or bool(outcome.is_convex)
    is_settled |= outcome.claim == "minimum" and problem.sense is None
    if is_settled or settings.starts is not None or problem.size > MOST_VARIABLES or local.has_integers:
        return outcome
    equations = np.count_nonzero(problem.constraint_lower == problem.constraint_upper)
    is_open = np.isinf(local.prepared.implied_upper - local.prepared.implied_lower).any()
    if equations < np.count_nonzero(problem.lower < problem.upper) or not is_open or monitor.should_stop():
        return outcome
    from ...certify.budget import Budget, time_left
    from ...certify.solutions import find_solutions
    from .incumbent import BestPoint

    budget, tolerance = (
        Budget(WORK_PER_VARIABLE * problem.size, lambda: time_left(monitor)),
        settings.feasibility_tol,
    )
    points = find_solutions(problem, budget, lambda point: measure(problem, point, tolerance).feasible).points
    best = BestPoint(local, settings, monitor, outcome)
    for point in sorted(points, key=lambda point: problem.sign * problem.evaluate(point)[0])[:MOST_TRIED]:
        best.try_start(local.prepared.reduce_point(point))
    return best.outcome
