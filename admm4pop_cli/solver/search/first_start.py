"""The first start. It is the same however many follow, so that more starts can only add to what it finds."""

import numpy as np

from ...execution.monitor import Observer
from ...model.settings import Settings
from ..local.candidate import Candidate, Origin
from ..local.options import WARM
from ..local.solver import LocalSolver
from ..local.written import as_written
from ..measures import measure
from .batch import Batch, BatchResult
from .engine import Engine
from .finisher import run_batch
from .log import StartLog
from .starts import StartSampler

_GIVEN = Origin("given")


def run_first_start(engine: Engine, observer: Observer) -> BatchResult:
    settings = engine.settings
    batch = Batch(
        settings.seed,
        engine.strategy.opening,
        count=1,
        wanted=1,
        is_only_one=settings.starts is not None,
    )
    return run_batch(engine, batch, observer)


def run_warm_start(local: LocalSolver, settings: Settings, observer: Observer) -> BatchResult | None:
    """An earlier solution goes straight to the local solver, with its multipliers.

    The answer is None unless that gives a minimum, or the point at a stop, that is no worse than the start.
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
    attempt = local.finish(Candidate(point, _GIVEN, WARM, multipliers, mu), observer)
    if not (attempt.is_minimum or attempt.end == "stopped"):
        return None
    attempt = as_written(local, attempt, observer)
    given = measure(problem, problem.start, local.feasibility_tol)
    if given.feasible and not (
        attempt.feasible
        and attempt.objective
        <= given.objective / prepared.objective_scale + local.least_gain(attempt.objective)
    ):
        return None
    if observer.log:
        StartLog(observer, local, first_start=0, proposal_work=0.0).finished(0, attempt)
    return BatchResult("warm", [attempt], [attempt], 1, attempt.work, [])
