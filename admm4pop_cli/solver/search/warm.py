"""The start from an earlier solution. It goes straight to the local solver, with its multipliers."""

import numpy as np

from ...execution.monitor import Observer
from ...model.settings import Settings
from ..local.candidate import Attempt, Candidate, Origin
from ..local.options import WARM
from ..local.runaway import has_run_away
from ..local.solver import LocalSolver
from .log import StartLog
from .starts import StartSampler

_ORIGIN = Origin("given")


def finish_warm_start(local: LocalSolver, settings: Settings, observer: Observer) -> Attempt | None:
    """A minimum, or the point at a stop, that is no worse than the start. Otherwise None.

    Integers need the search's moves as well.
    """
    prepared = local.prepared
    problem = prepared.original.problem
    if problem.warm_start is None or local.has_integers or not settings.polishes:
        return None
    point = prepared.reduce_point(problem.start)
    if not point @ point < np.inf:  # some entries are not given
        point = StartSampler(prepared).first(settings.seed)
    known = prepared.original.warm_multipliers(problem)
    multipliers = None if known is None else prepared.reduce_multipliers(known)
    mu = WARM.first_mu * local.objective_size(0.0)
    attempt = local.finish(Candidate(point, _ORIGIN, WARM, multipliers, mu), observer)
    if not (attempt.is_minimum or attempt.end == "stopped") or has_run_away(local.flat, attempt):
        return None
    given = local.judge(np.clip(point, *local.flat.bounds), _ORIGIN)
    if given.feasible and not (
        attempt.feasible and attempt.objective <= given.objective + local.least_gain(attempt.objective)
    ):
        return None
    if observer.log:
        StartLog(observer, local, first_start=0, proposal_work=0.0).finished(0, attempt)
    return attempt
