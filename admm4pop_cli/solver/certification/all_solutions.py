"""`--all` without an objective: every solution, and whether the list is proved to be complete."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...certify.budget import Budget, time_left
from ...certify.solutions import DEFAULT_WORK, MOST_SOLUTIONS, find_solutions
from ...execution.monitor import Monitor
from ...model.problem import Problem
from ...model.settings import Settings
from ..measures import measure
from ..outcome import Listing, Outcome
from ..stopped import STOP_REASONS

_REASONS = {
    "size": "the system is too large for interval methods",
    "count": f"the list ends at {MOST_SOLUTIONS:,} solutions; narrow the bounds",
    "continuum": "the solutions seem to form a curve or a region, of which these are samples",
    "singular": "a place could not be resolved, as at a multiple root, a pole or the edge of a domain",
    "unbounded": "some variables have no bounds; give them bounds",
    "work": "the proof needs more work; give a --time-limit, or narrow the bounds",
}


def list_solutions(
    problem: Problem, settings: Settings, monitor: Monitor, search: Callable[[], Outcome]
) -> Outcome:
    """The usual `search` runs only if the list is empty. It may find a point or a conflict."""
    monitor.stage = "solutions"
    budget = Budget(math.inf if settings.time_limit else DEFAULT_WORK, lambda: time_left(monitor))
    points, obstacle = find_solutions(
        problem, budget, lambda point: measure(problem, point, settings.feasibility_tol).feasible
    )
    reason = (
        "" if obstacle is None else _REASONS.get(obstacle) or STOP_REASONS[monitor.stopped or "time_limit"]
    )
    listing = Listing(obstacle is None, reason)
    if not points:
        outcome = search()
        is_refuted = outcome.claim == "infeasible"
        return replace(outcome, listing=Listing(True) if is_refuted else listing)
    points.sort(key=lambda point: [float(f"{value:.9g}") for value in point])
    points.sort(key=lambda point: np.nansum((point - problem.start) ** 2))
    return Outcome(
        point=points[0],
        termination=monitor.stopped or "converged",
        claim="minimum",
        other_minima=[(point, 1) for point in points[1:]],
        has_unlisted_minima=obstacle == "count",
        listing=listing,
    )
