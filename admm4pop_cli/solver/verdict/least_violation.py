"""Where no point is feasible: one that violates the constraints least, and those that hold it there."""

from dataclasses import replace

import numpy as np

from ...execution.monitor import Observer
from ...model.problem import Problem
from ...reformulate.flatten import flatten
from ...reformulate.prepare import scaled
from ..local.candidate import Candidate, Origin
from ..local.moderation import moderated
from ..local.options import LocalOptions
from ..local.runaway import is_trustworthy
from ..local.solver import LocalSolver
from ..measures import measure
from ..outcome import Outcome
from .conflict import without_objective

# With elastic rows and no objective, the interior-point method minimizes the sum of the violations. That
# leaves few rows violated, and their multipliers say which others stand in the way.
_ELASTIC = LocalOptions(first_penalty=10.0, most_iterations=100)
RESISTING_SHARE = 1e-2  # of the largest multiplier, in the scaled problem


def least_violating(outcome: Outcome, problem: Problem, tolerance: float, observer: Observer) -> Outcome:
    """The outcome with that point in place of its own, if it is found."""
    has_rows = len(problem.constraints) or problem.operations is not None
    if not has_rows or not np.isfinite(outcome.point).all() or observer.should_stop():
        return outcome
    # Presolve is left out, since it refuses an infeasible problem and merges the rows that are to be named.
    prepared = scaled(flatten(without_objective(problem)), [])
    start = None if prepared.flat.nodes.are_polynomial else moderated(problem, outcome.point)
    start = np.clip(prepared.reduce_point(outcome.point if start is None else start), *prepared.flat.bounds)
    local, origin = LocalSolver(prepared, tolerance), Origin("the least violation")
    if local.has_integers and outcome.claim == "infeasible":  # no search has chosen them
        relaxed = local.finish(Candidate(start, origin, _ELASTIC, bounds=prepared.flat.bounds), observer)
        start = relaxed.point if np.isfinite(relaxed.point).all() else start
    found = local.finish(Candidate(start, origin, _ELASTIC), observer)
    point = prepared.restore_point(found.point)
    if found.multipliers is None or not is_trustworthy(prepared.flat, found.point):
        return outcome
    if measure(problem, point, tolerance).feasible:
        return outcome if outcome.claim == "infeasible" else replace(outcome, point=point)
    if found.end != "locally_infeasible":
        return outcome
    strength = np.abs(found.multipliers[1 : 1 + len(problem.constraints)])
    resisting = np.argsort(-strength, kind="stable")[
        : np.count_nonzero(strength > RESISTING_SHARE * strength.max(initial=0))
    ]
    return replace(outcome, point=point, resisting=resisting.tolist())
