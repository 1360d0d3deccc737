"""The search over starts: what to run next, and where.

Batch k is planned from the results of a fixed set of earlier batches, and results are taken in order. So the
answer does not depend on how many workers there are, or on which finishes first.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from ...execution.monitor import Monitor
from ...execution.workers import Pending, ThreadWorkers, Workers, available_cores
from ...reformulate.convexity import is_convex
from ..local.candidate import Candidate
from ..local.chase import chase
from .batch import Batch, BatchResult, run_batch, run_on_worker
from .engine import Engine
from .options import BATCH, STOPPING
from .pool import Pool
from .stopping import StoppingRule


class Search:
    def __init__(self, engine: Engine, monitor: Monitor, workers: Workers | None, proposer: str) -> None:
        self._engine, self._monitor, self._remote_workers, self._proposer = engine, monitor, workers, proposer
        flat, settings = engine.local.flat, engine.settings
        self.pool, self.stopping = Pool(engine.local), StoppingRule(flat)
        self._wanted = settings.starts
        self._jobs = settings.jobs or available_cores()
        self._planned_starts = self._planned_batches = self._chases = 0
        self._is_convex = self._wanted is None and is_convex(flat, monitor.poll)
        self._lanes = engine.admm.lanes
        wants_many_batches = (self._wanted or 0) > 2 * self._lanes
        self._is_parallel_at_once = wants_many_batches and engine.admm.rows >= BATCH.rows_worth_threads

    def run(self) -> None:
        if not self._is_parallel_at_once:  # the first batch runs alone, since it is often the only one
            self._absorb(run_batch(self._engine, self._plan(), self._monitor.observer))
        if not self._is_done():
            with self._workers() as workers:
                self._run_batches(workers)
        if not self._engine.settings.no_polish:
            self._finish_best()
        self.pool.merge_flat_minima()

    def _run_batches(self, workers: Workers | None) -> None:
        queue: deque[tuple[Batch, Pending | None]] = deque()
        try:
            while not self._is_done():
                while len(queue) < self._lookahead() and self._planned_starts < (self._wanted or math.inf):
                    batch = self._plan()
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
        """None means that the batches run here."""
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

    def _lookahead(self) -> int:
        planned = BATCH.ahead_share_of_planned * self._planned_batches
        wanted = BATCH.ahead_share_of_wanted * (self._wanted or 0) / self._lanes
        return min(BATCH.least_ahead + int(max(planned, wanted)), BATCH.most_ahead)

    def _wait_for(self, pending: Pending) -> BatchResult | None:
        """Threads wind up by themselves on a stop. Remote work is left behind."""
        while True:
            try:
                return pending.result(BATCH.wait_seconds)
            except TimeoutError:
                if self._remote_workers is not None and self._monitor.observer.should_stop():
                    pending.cancel()
                    return None

    def _plan(self) -> Batch:
        index, first_start, best = self._planned_batches, self._planned_starts, self.pool.best
        count = 1 if self._is_convex and index == 0 else self._lanes
        if self._wanted:
            count = min(count, self._wanted - first_start)
        self._planned_batches += 1
        self._planned_starts += count
        # Half of the starts are near the best point. An odd one out is so in every other batch.
        nearby = (count + (index + 1) % 2) // 2
        runs_alone = index == 0 and not self._is_parallel_at_once
        return Batch(
            seed=self._engine.settings.seed,
            index=index,
            proposer=self._proposer,
            first_start=first_start,
            count=count,
            centre=best.point if best else None,
            nearby=nearby if best else 0,
            record=best.objective if best else math.inf,
            allowance=math.inf if self._wanted else BATCH.allowance,
            seconds=self._monitor.seconds_left(),
            threads=self._jobs if runs_alone else 1,
            is_logged=self._monitor.observer.log is not None,
        )

    def _absorb(self, result: BatchResult) -> None:
        pool, stopping, monitor = self.pool, self.stopping, self._monitor
        before = pool.best
        for line in result.log:
            monitor.observer.write(line)
        stopping.starts += result.starts
        stopping.work += result.work
        for attempt in result.attempts:
            pool.add(attempt)
        self._settle_runaways()
        best = pool.best
        if best is not None and (before is None or pool.is_better(best, before)):
            stopping.note_gain()
            monitor.best_objective = best.objective * self._engine.local.prepared.objective_scale
        monitor.starts = stopping.starts

    def _settle_runaways(self) -> None:
        """The most promising is chased. Any other counts as a feasible point at most."""
        pool = self.pool
        runaways = sorted(pool.runaways, key=lambda attempt: (not attempt.feasible, attempt.objective))
        pool.runaways.clear()
        if not runaways or pool.unbounded:
            return
        is_routine = self._chases < STOPPING.routine_chases
        chosen = runaways[0] if is_routine else next(filter(pool.would_be_best, runaways), None)
        if chosen is not None and not self._monitor.should_stop():
            self._chases += 1
            found = chase(self._engine.local, chosen, self._monitor.observer)
            self.stopping.work += found.work
            pool.add_settled(found)
        for runaway in runaways:
            pool.add_unchased(runaway)

    def _is_done(self) -> bool:
        if self._monitor.should_stop() or self.pool.unbounded:
            return True
        if self._wanted:
            return self.stopping.starts >= self._wanted
        best = self.pool.best
        is_settled = best is not None and (
            best.is_minimum or (best.end is None and best.origin.admm_converged)
        )
        if is_settled and (self._is_convex or not self._engine.local.flat.has_objective):
            return True
        return self.stopping.is_met(self.pool)

    def _finish_best(self) -> None:
        pool, stopping, local = self.pool, self.stopping, self._engine.local
        if local.flat.integer.all():  # nothing is left for the local solver to move
            return
        for options in STOPPING.last_tries:
            best = pool.best or pool.least_violating
            if (
                best is None
                or best.is_minimum
                or best.drifts
                or pool.unbounded
                or self._monitor.should_stop()
            ):
                return
            if stopping.work + best.work > STOPPING.last_tries_work_factor * stopping.work_for_first_minimum:
                return
            attempt = local.finish(Candidate(best.point, best.origin, options), self._monitor.observer)
            attempt.count = 0
            stopping.work += attempt.work
            pool.add(attempt)
            self._settle_runaways()
