"""From the search's pool to one outcome, in the user's terms."""

from dataclasses import replace

import numpy as np

from ...execution.monitor import Monitor
from ...execution.workers import Workers
from ..local.candidate import Attempt, Origin
from ..local.outcome import outcome_of
from ..local.solver import LocalSolver
from ..outcome import Outcome
from ..verdict.measures import measure
from .engine import Engine
from .options import POOL, STOPPING
from .pool import Pool
from .search import Search


def run_search(engine: Engine, monitor: Monitor, workers: Workers | None, proposer: str) -> Outcome:
    search = Search(engine, monitor, workers, proposer)
    search.run()
    pool, prepared = search.pool, engine.local.prepared
    attempt = pool.unbounded or _choose(engine.local, pool)
    others = [other for other in pool.minima if other is not attempt and other.objective >= attempt.objective]
    del others[POOL.most_listed_entries // prepared.original.size :]
    outcome = outcome_of(
        attempt,
        prepared,
        history=engine.admm.history_table(attempt.origin.history),
        other_minima=[(prepared.restore_point(other.point), max(other.count, 1)) for other in others],
        details={"starts": search.stopping.starts},
    )
    if not (pool.best or pool.inaccurate or pool.unbounded) and _is_refuted(engine.local, monitor):
        outcome = replace(
            outcome, claim="infeasible", reason="the linear relaxation of the constraints has no solution"
        )
    return replace(outcome, termination=monitor.stopped) if monitor.stopped else outcome


def _is_refuted(local: LocalSolver, monitor: Monitor) -> bool:
    if monitor.should_stop():
        return False
    from ...certify.linear import proves_infeasible  # loads SciPy

    prepared, seconds = local.prepared, min(monitor.seconds_left(), STOPPING.linear_proof_seconds)
    bounds = prepared.implied_lower, prepared.implied_upper
    return proves_infeasible(prepared.flat, *bounds, seconds, local.feasibility_tol, prepared.row_scale)


def _choose(local: LocalSolver, pool: Pool) -> Attempt:
    """The best point that is feasible in the user's own problem too; failing that, the least bad one."""
    prepared, best = local.prepared, pool.best
    if pool.inaccurate and (best is None or pool.is_better(pool.inaccurate, best, POOL.inaccurate_margin)):
        return pool.inaccurate
    if best is None:
        return pool.least_violating or local.judge(np.clip(0.0, *local.flat.bounds), Origin("raw"))
    others = [other for other in (*pool.minima, pool.unfinished) if other is not None and other is not best]
    if not others:
        return best
    for attempt in (best, *others):
        point = prepared.restore_point(attempt.point)
        if measure(prepared.original.problem, point, local.feasibility_tol).feasible:
            return attempt
    return best
