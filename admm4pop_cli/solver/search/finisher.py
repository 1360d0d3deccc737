"""Runs one batch: its starts go to the proposer, and the candidates to the local solver."""

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Monitor, Observer
from ...execution.workers import is_cancelled
from ..discrete.moves import IntegerMoves
from ..local.candidate import Attempt, Candidate, Origin
from ..local.linear_steps import finish_by_linear_steps
from ..local.options import BEFORE_LINEAR_STEPS, STAY_CLOSE, LocalOptions
from .batch import Batch, BatchResult
from .engine import Engine
from .log import StartLog
from .options import BATCH
from .proposers import Proposal


def run_on_worker(engine: Engine, batch: Batch) -> BatchResult:
    """Its log waits for its turn, so that the lines of different batches do not mix."""
    lines: list[str] = []
    monitor = engine.monitor or Monitor(batch.seconds)
    log = lines.append if batch.is_logged else None
    observer = Observer(lambda *figures: monitor.poll(*figures) or is_cancelled(), log, monitor.deadline)
    with np.errstate(all="ignore"):  # a worker does not inherit this from the caller
        return run_batch(engine, batch, observer)._replace(log=lines)


def run_batch(engine: Engine, batch: Batch, observer: Observer) -> BatchResult:
    is_polished_at_once = batch.proposer == "raw" and not engine.strategy.takes_linear_steps
    needs_nodes = not (is_polished_at_once and engine.local.computes_all_nodes(observer.poll))
    starts = batch.draw_starts(engine.sampler, needs_nodes)
    proposal = engine.proposers[batch.proposer].propose(starts, observer)
    finisher = _Finisher(engine, batch, proposal, observer)
    finisher.take_all()
    if batch.first_start == 0 and engine.sampler.is_given:
        finisher.take_given(starts.points[0])
    # A start that ADMM has ranked low was tried. A raw one that is dropped was not.
    tried = batch.wanted - finisher.dropped * (batch.proposer == "raw")
    return BatchResult(
        batch.proposer,
        finisher.attempts,
        finisher.fresh_ends,
        tried,
        finisher.work,
        [],
        proposal.is_exhaustive,
        proposal.is_through,
        proposal.experience,
        batch.is_second_descent,
    )


class _Finisher:
    """Gives each candidate to the local solver, while the batch's allowance lasts."""

    def __init__(self, engine: Engine, batch: Batch, proposal: Proposal, observer: Observer) -> None:
        self._local, self._polishes = engine.local, not engine.settings.no_polish
        self._takes_linear_steps = engine.strategy.takes_linear_steps
        self._batch, self._candidates, self._observer = batch, proposal.candidates, observer
        if batch.allowance == math.inf:  # in their own order, no start's end depends on a later one
            self._candidates = {
                row: each for row, each in sorted(self._candidates.items()) if row < batch.wanted
            }
        self._record, self._proposal = batch.record, proposal
        self._least_minimum = batch.least_minimum
        self.attempts: list[Attempt] = []
        self.fresh_ends: list[Attempt] = []
        self.dropped = 0
        self.work = (
            proposal.work
            + (BATCH.integer_start_work if engine.local.has_integers else BATCH.start_work) * batch.count
        )
        self._log = StartLog(observer, engine.local, batch.first_start, self.work / batch.count)

    def take_all(self) -> None:
        for row, candidate in self._candidates.items():
            if self.attempts and (self.work > self._batch.allowance or self._observer.should_stop()):
                self.dropped += 1
                self._log.dropped(row, candidate)
                continue
            attempt = self._finish(row, candidate)
            self._keep(attempt)
            self._log.finished(row, attempt)
            if self._batch.centre_of(row) is None:
                self.fresh_ends.append(attempt)
        for attempt in self._proposal.attempts:
            self._keep(attempt)
            self._log.finished(0, attempt)

    def take_given(self, point: Floats) -> None:
        """The user's start is also finished as it stands, so that the answer is never worse than it."""
        if self._batch.proposer == "raw" and not self._local.has_integers:
            as_given, finished = self._local.judge(point, Origin("given")), self.attempts[0]
            finished.origin = as_given.origin
            if not as_given.feasible or (finished.is_minimum and finished.objective <= as_given.objective):
                return
        for options in (None, STAY_CLOSE, LocalOptions()) if self._polishes else (None,):
            attempt = self._local.finish(Candidate(point, Origin("given"), options), self._observer)
            if attempt.feasible or options:
                self._keep(replace(attempt, count=0))
            if attempt.is_minimum:
                return

    def _keep(self, attempt: Attempt) -> None:
        self.attempts.append(attempt)
        self.work += attempt.work

    def _finish(self, row: int, candidate: Candidate) -> Attempt:
        if not self._polishes:
            return self._local.finish(candidate._replace(options=None), self._observer)
        if self._proposal.are_whole:
            return self._local.finish(candidate, self._observer)
        if self._local.has_integers:
            return self._by_integer_moves(row, candidate)
        return self._by_linear_steps(candidate) if self._takes_linear_steps else self._by_barrier(candidate)

    def _by_integer_moves(self, row: int, candidate: Candidate) -> Attempt:
        moves = IntegerMoves(self._local, self._batch.random, self._observer, self._record)
        attempt = moves.run(candidate, self._batch.centre_of(row))
        self._record = moves.record
        return attempt

    def _by_linear_steps(self, candidate: Candidate) -> Attempt:
        options = BEFORE_LINEAR_STEPS if candidate.origin.proposer == "raw" else None
        is_first = self._record == math.inf and not any(attempt.feasible for attempt in self.attempts)
        return finish_by_linear_steps(
            self._local, candidate._replace(options=options), self._observer, is_first
        )

    def _by_barrier(self, candidate: Candidate) -> Attempt:
        """Starts that were asked for by number are all seen through, so that `minima` lists their ends."""
        local, least = self._local, self._least_minimum
        if least < math.inf and self._batch.allowance < math.inf:
            candidate = candidate._replace(
                crawl_cutoff=least - local.least_gain(least), most_work=self._batch.most_work
            )
        attempt = local.finish(candidate, self._observer)
        if attempt.end == "stalled" and attempt.work > candidate.most_work:
            attempt.end = "cut_off"
        if attempt.is_minimum:
            self._least_minimum = min(least, attempt.objective)
        return attempt
