"""From the search's pool to one outcome, in the user's terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...execution.monitor import Monitor
from ...execution.workers import Workers, available_cores
from ...model.settings import Settings
from ...reformulate.prepare import Prepared
from ..discrete.growth import check_integer_growth
from ..local.candidate import Attempt, Origin
from ..local.kinks import past_kinks
from ..local.outcome import outcome_of
from ..local.precision import refined
from ..local.runaway import has_run_away
from ..local.solver import LocalSolver
from ..outcome import Outcome
from ..verdict.measures import measure
from .batch import Batch, BatchResult
from .engine import Engine
from .finisher import run_batch
from .options import POOL
from .pool import Pool
from .search import Search


def run_search(engine: Engine, monitor: Monitor, workers: Workers | None, warm: Attempt | None) -> Outcome:
    """`warm` is where a warm start ended, which counts as the first start."""
    lone_start = _run_lone_start(engine, monitor) if engine.settings.starts == 1 else None
    if lone_start is not None and len(lone_start.attempts) == 1:
        # There is nothing to compare, and on a small problem the search's books would take longer than it.
        attempt = lone_start.attempts[0]
        if attempt.is_minimum and not has_run_away(engine.local.flat, attempt):
            return _outcome(engine, monitor, attempt, [], 1)
    search = Search(engine, monitor, workers)
    search.run(lone_start, warm)
    pool = search.pool
    chosen = pool.unbounded or _choose(engine, pool)
    others = [other for other in pool.minima if other is not chosen and not pool.is_better(other, chosen)]
    outcome = _outcome(engine, monitor, chosen, others, search.stopping.starts)
    if search.refutation.is_proved:
        reason = "the linear relaxation of the constraints has no solution"
        outcome = replace(outcome, claim="infeasible", reason=reason)
    if search.is_exhausted:
        outcome = replace(outcome, is_exhaustive=True, details={**outcome.details, "exhaustive": True})
    return replace(outcome, termination=monitor.stopped) if monitor.stopped else outcome


def _run_lone_start(engine: Engine, monitor: Monitor) -> BatchResult:
    settings = engine.settings
    batch = Batch(
        settings.seed,
        engine.strategy.proposers[0],
        count=1,
        is_only_one=True,
        threads=settings.jobs or available_cores(),
    )
    return run_batch(engine, batch, monitor.observer)


def _outcome(
    engine: Engine, monitor: Monitor, chosen: Attempt, others: list[Attempt], starts: int
) -> Outcome:
    prepared = engine.local.prepared
    listed = others[: POOL.most_listed_entries // prepared.original.size]
    return conclude(
        engine.local,
        engine.settings,
        monitor,
        chosen,
        history=engine.admm.history_table(chosen.origin.history),
        other_minima=[(prepared.restore_point(other.point), max(other.count, 1)) for other in listed],
        details={"starts": starts},
    )


def conclude(
    local: LocalSolver, settings: Settings, monitor: Monitor, chosen: Attempt, **fields: Any
) -> Outcome:
    """The last checks on the chosen point. `fields` are further ones of the outcome."""
    observer = monitor.observer
    chosen = past_kinks(local, chosen, observer)
    if settings.polishes and not (chosen.unbounded or monitor.should_stop()):
        chosen = check_integer_growth(local, refined(local, chosen, observer), observer)
    outcome = outcome_of(chosen, local.prepared, **fields)
    return replace(outcome, termination=monitor.stopped) if monitor.stopped else outcome


def _choose(engine: Engine, pool: Pool) -> Attempt:
    """The best point that is feasible in the user's own problem too; failing that, the least bad one."""
    local, prepared, best = engine.local, engine.local.prepared, pool.best
    if pool.inaccurate and (best is None or pool.is_better(pool.inaccurate, best, POOL.inaccurate_margin)):
        return pool.inaccurate
    if best is None:
        return pool.least_violating or local.judge(np.clip(0.0, *local.flat.bounds), Origin("raw"))
    if engine.sampler.is_given and best.is_minimum:
        best = _nearest_to_start(prepared, pool.ties_of(best))
    others = [other for other in (*pool.minima, pool.unfinished) if other is not None and other is not best]
    if not others:
        return best
    for attempt in (best, *others):
        point = prepared.restore_point(attempt.point)
        if measure(prepared.original.problem, point, local.feasibility_tol).feasible:
            return attempt
    return best


def _nearest_to_start(prepared: Prepared, minima: list[Attempt]) -> Attempt:
    start = prepared.original.problem.start
    return min(minima, key=lambda minimum: np.nansum((prepared.restore_point(minimum.point) - start) ** 2))
