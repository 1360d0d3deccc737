"""The search over starts: what to run next, and where.

Batch k is planned from the results of a fixed set of earlier batches, and results are taken in order. So the
answer does not depend on how many workers there are, or on which finishes first.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from ...execution.monitor import Monitor
from ...execution.workers import Pending, ThreadWorkers, Workers, available_cores
from ..local.candidate import Attempt, Candidate
from ..local.chase import chase
from .batch import Batch, BatchResult
from .engine import Engine
from .finisher import run_batch, run_on_worker
from .options import BATCH, STOPPING
from .planner import Planner
from .pool import Pool
from .refutation import Refutation
from .stopping import StoppingRule
from .strategy import problem_size


class Search:
    def __init__(self, engine: Engine, monitor: Monitor, workers: Workers | None) -> None:
        self._engine, self._monitor, self._remote_workers = engine, monitor, workers
        self.pool = Pool(
            engine.local, monitor.observer, engine.settings.starts is not None, engine.settings.all
        )
        self.stopping = StoppingRule(engine.local.flat, engine.sampler, engine.strategy.patience)
        self._planner = Planner(engine, self.pool, monitor)
        self.refutation = Refutation(engine.local, self.pool, monitor)
        self._wanted = engine.settings.starts
        self._jobs = engine.settings.jobs or available_cores()
        self._chases = 0
        self._last_finished: Attempt | None = None
        self.is_exhausted = False  # branching has found that no choice of the integers is better
        wants_many_batches = (self._wanted or 0) > 2 * engine.strategy.lanes
        self._is_parallel_at_once = (
            wants_many_batches and problem_size(engine.local) >= BATCH.size_worth_threads
        )

    def run(self, first_start: BatchResult) -> None:
        self._absorb(first_start)
        if not self._is_done():
            with self._workers() as workers:
                self._run_batches(workers)
        self._finish_best()
        self.pool.examine_minima()
        self.refutation.try_now()

    def _run_batches(self, workers: Workers | None) -> None:
        queue: deque[tuple[Batch, Pending | None]] = deque()
        try:
            while not self._is_done():
                while len(queue) < self._planner.lookahead and self._planner.has_more:
                    batch = self._planner.plan(self.stopping.starts_since_gain)
                    queue.append(
                        (batch, workers.submit(run_on_worker, self._engine, batch) if workers else None)
                    )
                batch, pending = queue.popleft()
                result = (
                    self._wait_for(pending)
                    if pending
                    else run_batch(self._engine, batch, self._monitor.observer)
                )
                if result is not None:
                    self._absorb(result)
        finally:
            for _, pending in queue:
                if pending:
                    pending.cancel()

    @contextmanager
    def _workers(self) -> Iterator[Workers | None]:
        """Provides the workers, or None if the batches are to run here."""
        worth_threads = self._is_parallel_at_once or self.stopping.work >= BATCH.work_worth_threads
        if self._remote_workers is not None or self._jobs == 1 or not worth_threads:
            yield self._remote_workers
            return
        threads = ThreadWorkers(self._jobs)
        try:
            yield threads
        finally:
            with self._monitor.abandoning_work():
                threads.close()

    def _wait_for(self, pending: Pending) -> BatchResult | None:
        """Threads wind up by themselves on a stop. Remote work is left behind."""
        while True:
            try:
                return pending.result(BATCH.wait_seconds)
            except TimeoutError:
                if self._remote_workers is not None and self._monitor.observer.should_stop():
                    pending.cancel()
                    return None

    def _absorb(self, result: BatchResult) -> None:
        pool, stopping, monitor = self.pool, self.stopping, self._monitor
        before = pool.best
        for line in result.log:
            monitor.observer.write(line)
        stopping.starts += result.starts
        stopping.work += result.work
        for attempt in result.attempts:
            pool.add(attempt)
            if self._wanted:
                # This is what would be done if the start were the last, so no further one can undo it.
                self._settle_runaways()
                self._finish_best()
        pool.count_fresh(result.fresh_ends)
        self.is_exhausted |= result.is_exhaustive and pool.best is not None and pool.best.is_minimum
        stopping.trees_through += result.is_through
        self._settle_runaways()
        best = pool.best
        has_gained = best is not None and (before is None or pool.is_better(best, before))
        self._planner.learn(result, has_gained)
        if best is not None and has_gained:
            stopping.note_gain()
            monitor.best_objective = best.objective * self._engine.local.prepared.objective_scale
        monitor.starts = stopping.starts
        if best is None:
            self.refutation.try_if_due(stopping.starts)

    def _settle_runaways(self) -> None:
        """The most promising is chased. Any other counts as a feasible point at most."""
        pool = self.pool
        runaways = sorted(pool.runaways, key=lambda attempt: (not attempt.feasible, attempt.objective))
        pool.runaways.clear()
        if not runaways or pool.unbounded:
            return
        is_routine = self._chases < STOPPING.routine_chases
        chosen = runaways[0] if is_routine else next(filter(pool.is_promising, runaways), None)
        if chosen is not None and not self._monitor.should_stop():
            self._chases += 1
            found = chase(self._engine.local, chosen, self._monitor.observer)
            self.stopping.work += found.work
            pool.add_settled(found)
        for runaway in runaways:
            pool.add_unchased(runaway)

    def _is_done(self) -> bool:
        if self.refutation.is_proved:
            return True
        if self._monitor.should_stop() or self.pool.unbounded or (self.is_exhausted and not self._wanted):
            return True
        if self._wanted:
            return self.stopping.starts >= self._wanted
        best = self.pool.best
        if best is not None and best.is_minimum and best.is_global:
            return True
        is_settled = best is not None and (
            best.is_minimum or (best.end is None and best.origin.admm_converged)
        )
        if is_settled and (self._engine.is_convex or not self._engine.local.flat.has_objective):
            return True
        return self.stopping.is_met(self.pool)

    def _finish_best(self) -> None:
        """The best point gets more patience than each start did, if it is not yet a minimum."""
        pool, stopping, local = self.pool, self.stopping, self._engine.local
        if self._engine.settings.no_polish or self.refutation.is_proved or local.flat.integer.all():
            return
        if (pool.best or pool.least_violating) is self._last_finished:
            return
        is_costly = self._engine.strategy.takes_linear_steps
        for options in STOPPING.costly_last_tries if is_costly else STOPPING.last_tries:
            best = pool.best or pool.least_violating
            if (
                best is None
                or best.is_minimum
                or best.drifts
                or pool.unbounded
                or self._monitor.should_stop()
            ):
                break
            if stopping.work + best.work > STOPPING.last_tries_work_factor * stopping.work_for_first_minimum:
                break
            # Only linear steps leave multipliers worth keeping: the barrier has just failed with its own.
            multipliers = best.multipliers if is_costly else None
            candidate = Candidate(best.point, best.origin, options, multipliers, options.first_mu)
            attempt = local.finish(candidate, self._monitor.observer)
            attempt.count = 0
            stopping.work += attempt.work
            pool.add(attempt)
            self._settle_runaways()
        self._last_finished = pool.best or pool.least_violating
