"""One piece of the search: a few starts, their candidates, and the finish. It may run anywhere."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, default_rng

from ...core.arrays import Floats
from ...execution.monitor import Monitor, Observer
from ..discrete.moves import IntegerMoves
from ..local.candidate import Attempt, Candidate, Origin
from ..local.options import STAY_CLOSE, LocalOptions
from .engine import Engine
from .log import StartLog
from .options import BATCH, STARTS
from .proposers import Proposal, Starts
from .starts import log_uniform


@dataclass(frozen=True, eq=False)
class Batch:
    seed: int
    index: int
    proposer: str
    first_start: int
    count: int
    centre: Floats | None  # the best point known
    nearby: int  # how many of the starts, the last ones, are near it
    record: float  # the best objective known
    allowance: float  # the work after which no further candidate is finished
    seconds: float
    threads: int
    is_logged: bool

    @cached_property
    def random(self) -> Generator:
        return default_rng(self.seed << 32 | self.index)

    def centre_of(self, row: int) -> Floats | None:
        return self.centre if row >= self.count - self.nearby else None


class BatchResult(NamedTuple):
    attempts: list[Attempt]
    starts: int
    work: float
    log: list[str]  # the lines that are still to be written


def run_on_worker(engine: Engine, batch: Batch) -> BatchResult:
    """Its log waits for its turn, so that the lines of different batches do not mix."""
    lines: list[str] = []
    observer = Observer(
        (engine.monitor or Monitor(batch.seconds)).poll, lines.append if batch.is_logged else None
    )
    with np.errstate(all="ignore"):  # a worker does not inherit this from the caller
        return run_batch(engine, batch, observer)._replace(log=lines)


def run_batch(engine: Engine, batch: Batch, observer: Observer) -> BatchResult:
    starts = _draw_starts(engine, batch)
    proposal = engine.proposers[batch.proposer].propose(starts, observer, batch.threads)
    finisher = _Finisher(engine, batch, proposal, observer)
    for row in proposal.candidates:
        finisher.take(row)
    if batch.index == 0 and engine.sampler.is_given:
        finisher.take_given(starts.points[0])
    return BatchResult(finisher.attempts, batch.count, finisher.work, [])


def _draw_starts(engine: Engine, batch: Batch) -> Starts:
    """The search's first two starts are special. The others are fresh, and then those near the centre."""
    sampler, first_nearby = engine.sampler, batch.count - batch.nearby
    points, rho = np.empty((batch.count, engine.local.flat.size)), np.full(batch.count, STARTS.first_rho)
    special = min(max(2 - batch.first_start, 0), first_nearby)
    for row in range(special):
        points[row] = (
            sampler.first(batch.seed) if batch.first_start + row == 0 else sampler.level(batch.random)
        )
    if fresh := first_nearby - special:
        points[special:first_nearby] = sampler.fresh(batch.random, fresh)
        rho[special:first_nearby] = log_uniform(batch.random, fresh, *STARTS.fresh_rho)
    if batch.centre is not None and batch.nearby:
        points[first_nearby:] = sampler.nearby(batch.random, batch.centre, batch.nearby)
        rho[first_nearby:] = log_uniform(batch.random, batch.nearby, *STARTS.nearby_rho)
    if batch.index == 0 and sampler.is_given and engine.settings.starts:  # the user wants this basin
        rho[0] = STARTS.given_start_rho
    if (named := engine.admm.named_rho) is not None:
        rho[:] = named
    return Starts(points, rho)


class _Finisher:
    """Gives each candidate to the local solver, while the batch's allowance lasts."""

    def __init__(self, engine: Engine, batch: Batch, proposal: Proposal, observer: Observer) -> None:
        self._local, self._polishes = engine.local, not engine.settings.no_polish
        self._batch, self._candidates, self._observer = batch, proposal.candidates, observer
        self._record = batch.record
        self.attempts: list[Attempt] = []
        self.work = proposal.work + BATCH.start_work * batch.count
        self._log = StartLog(observer, engine.local, batch.first_start, self.work / batch.count)

    def take(self, row: int) -> None:
        candidate = self._candidates[row]
        if self.attempts and (self.work > self._batch.allowance or self._observer.should_stop()):
            self._log.unfinished(row, candidate)
        else:
            attempt = self._finish(row, candidate)
            self._keep(attempt)
            self._log.finished(row, attempt)

    def take_given(self, point: Floats) -> None:
        """The user's start is also finished as it stands, so that the answer is never worse than it."""
        for options in (STAY_CLOSE, LocalOptions()) if self._polishes else (None,):
            attempt = self._local.finish(Candidate(point, Origin("given"), options), self._observer)
            self._keep(replace(attempt, count=0))
            if attempt.is_minimum:
                return

    def _keep(self, attempt: Attempt) -> None:
        self.attempts.append(attempt)
        self.work += attempt.work

    def _finish(self, row: int, candidate: Candidate) -> Attempt:
        local, batch = self._local, self._batch
        if self._polishes and local.has_integers:
            moves = IntegerMoves(local, batch.random, self._observer, self._record)
            for move in moves.propose(candidate, batch.centre_of(row)):
                moves.learn(local.finish(move, self._observer))
            self._record = moves.record
            return moves.best()
        return local.finish(candidate if self._polishes else replace(candidate, options=None), self._observer)
