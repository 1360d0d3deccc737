"""From the search's pool to one outcome, in the user's terms."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...execution.monitor import Monitor
from ...execution.workers import Workers, available_cores
from ...model.settings import Settings
from ...reformulate.prepare import Prepared
from ..admm.runner import history_table
from ..discrete.growth import check_integer_growth
from ..local.candidate import Attempt, Origin
from ..local.kinks import examined
from ..local.outcome import outcome_of
from ..local.runaway import has_run_away
from ..local.solver import LocalSolver
from ..outcome import Outcome
from .engine import Engine
from .first_start import run_first_start, run_warm_start
from .options import POOL
from .pool import Pool
from .search import Search


def run_search(
    local: LocalSolver,
    settings: Settings,
    make_engine: Callable[[], Engine],
    monitor: Monitor,
    workers: Workers | None,
) -> Outcome:
    """The engine is made only when it is needed, which a lone warm start is spared."""
    engine, observer = None, monitor.observer._replace(threads=settings.jobs or available_cores())
    first = run_warm_start(local, settings, observer) or run_first_start(engine := make_engine(), observer)
    if settings.starts == 1 and len(first.attempts) == 1:
        # There is nothing to compare, and on a small problem the search's books would take longer than it.
        attempt = first.attempts[0]
        if attempt.is_minimum and not has_run_away(local.flat, attempt):
            first.attempts[0] = attempt = examined(local, attempt, observer)
            if attempt.is_minimum:
                is_convex = engine.is_convex if engine else None
                return _outcome(local, settings, monitor, attempt, is_convex=is_convex, details={"starts": 1})
    engine = engine or make_engine()
    search = Search(engine, monitor, workers)
    search.run(first)
    pool, prepared = search.pool, local.prepared
    chosen = pool.unbounded or _choose(engine, pool)
    others = [other for other in pool.minima if other is not chosen]
    most_listed = min(POOL.most_listed_entries // prepared.original.size, POOL.most_minima - 1)
    listed = others if settings.all else others[:most_listed]
    outcome = _outcome(
        local,
        settings,
        monitor,
        chosen,
        other_minima=[(prepared.restore_point(other.point), max(other.count, 1)) for other in listed],
        has_unlisted_minima=pool.has_dropped_minima or len(listed) < len(others),
        is_convex=engine.is_convex,
        is_exhaustive=search.is_exhausted,
        details={"starts": search.stopping.starts},
    )
    if search.refutation.is_proved:
        reason = "the linear relaxation of the constraints has no solution"
        return replace(outcome, claim="infeasible", reason=reason)
    return outcome


def _outcome(
    local: LocalSolver, settings: Settings, monitor: Monitor, chosen: Attempt, **fields: Any
) -> Outcome:
    if local.has_integers and settings.polishes and not monitor.should_stop():
        chosen = check_integer_growth(local, chosen, monitor.observer)
    if len(chosen.origin.history):
        fields["history"] = history_table(chosen.origin.history, local.prepared)
    outcome = outcome_of(chosen, local.prepared, **fields)
    return replace(outcome, termination=monitor.stopped) if monitor.stopped else outcome


def _choose(engine: Engine, pool: Pool) -> Attempt:
    """The best feasible point; failing that, the least bad one."""
    local, best = engine.local, pool.best
    if best is None:
        fallback = pool.inaccurate or pool.least_violating
        return fallback or local.judge(np.clip(0.0, *local.flat.bounds), Origin("raw"))
    if engine.sampler.is_given and best.is_minimum:
        return _nearest_to_start(local.prepared, pool.ties_of(best))
    return best


def _nearest_to_start(prepared: Prepared, minima: list[Attempt]) -> Attempt:
    start = prepared.original.problem.start
    return min(minima, key=lambda minimum: np.nansum((prepared.restore_point(minimum.point) - start) ** 2))
