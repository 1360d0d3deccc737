"""What each batch is to do, going by the results so far."""

import math

from ...execution.monitor import Monitor
from ..local.candidate import Attempt
from .batch import Batch, BatchResult
from .centre import CentreWalk
from .engine import Engine
from .options import BATCH, SECOND_DESCENT
from .pool import Pool
from .portfolio import Portfolio
from .second_descent import SecondDescent

_TREES = ("relaxation", "restriction")
_WITH_LANES = ("admm", "raw")  # the others take one start at a time
# The others use the centre in ways of their own.
_WITH_NEARBY_STARTS = (*_WITH_LANES, "tabu", "blocks", "dimensions")


class Planner:
    def __init__(self, engine: Engine, pool: Pool, monitor: Monitor) -> None:
        self._engine, self._pool, self._monitor = engine, pool, monitor
        self._wanted = engine.settings.starts
        self._portfolio, self._walk = Portfolio(engine.strategy), CentreWalk(pool)
        self._starts = self._batches = 1  # the first start is not planned
        self._since_gain = 0
        self._experience: dict[str, object] = {}
        self._second_descent = SecondDescent(pool)
        self._nearby_owed = 0.0  # the fraction of a start that small batches carry over

    @property
    def has_more(self) -> bool:
        return self._starts < (self._wanted or math.inf)

    @property
    def lookahead(self) -> int:
        """How many batches may be under way."""
        share = BATCH.ahead_share_with_named_starts if self._wanted else BATCH.ahead_share
        return min(BATCH.least_ahead + int(share * self._batches), BATCH.most_ahead)

    def learn(self, result: BatchResult, has_gained: bool) -> None:
        if result.proposer in self._engine.proposers:
            self._portfolio.record(result, has_gained)
        self._since_gain = 0 if has_gained or self._pool.best is None else self._since_gain + 1
        self._walk.note(result.attempts)
        if result.experience is not None:
            self._experience[result.proposer] = result.experience
        if result.is_second_descent:
            self._second_descent.learn(result.attempts)

    def plan(self, starts_since_gain: int) -> Batch:
        pool, (proposer, turn) = self._pool, self._portfolio.choose()
        count = self._count(proposer)
        is_second_descent = self._is_second_descents_turn()
        best = self._second_descent.best if is_second_descent else pool.best
        centre = best if self._engine.local.has_integers else self._walk.choose(starts_since_gain)
        if centre is None and proposer in _TREES and is_second_descent:
            centre = pool.best  # to get away from
        elif centre is None and proposer == "restriction":
            centre = pool.least_violating
        batch = Batch(
            seed=self._engine.settings.seed,
            index=self._batches,
            proposer=proposer,
            turn=turn,
            first_start=self._starts,
            count=count,
            wanted=min(count, self._wanted - self._starts) if self._wanted else count,
            centre=centre.point if centre else None,
            centre_multipliers=centre.multipliers if centre and centre.feasible else None,
            nearby=self._nearby(proposer, count, centre),
            least_minimum=pool.minima[0].objective if pool.minima else math.inf,
            record=best.objective if best else math.inf,
            allowance=math.inf if self._wanted else BATCH.allowance,
            most_work=self._most_work(),
            seconds=self._monitor.seconds_left(),
            is_logged=self._monitor.observer.log is not None,
            experience=self._experience.get(proposer),
            is_second_descent=is_second_descent,
        )
        self._batches += 1
        self._starts += count
        return batch

    def _most_work(self) -> float:
        patience, minima = self._engine.strategy.patience, self._pool.minima
        if patience is None or self._wanted or not minima:
            return math.inf
        return max(patience.longest_start * max(minima[0].work, 1), BATCH.allowance)

    def _is_second_descents_turn(self) -> bool:
        is_stuck = (
            self._engine.strategy.has_second_descent
            and self._since_gain >= SECOND_DESCENT.batches_without_gain
        )
        return is_stuck and self._batches % SECOND_DESCENT.period != 0

    def _count(self, proposer: str) -> int:
        lanes = self._engine.strategy.lanes
        if proposer not in _WITH_LANES:
            return 1
        # Nothing screens raw starts, so it is no use to draw more than can be finished.
        return (
            min(lanes, self._portfolio.affordable_starts())
            if proposer == "raw" and not self._wanted
            else lanes
        )

    def _nearby(self, proposer: str, count: int, centre: Attempt | None) -> int:
        if proposer == "chains" and centre is not None:  # so its end does not count as a fresh one
            return count
        patience = self._engine.strategy.patience
        may_yet_agree = patience is not None and self._starts < patience.agreeing
        if centre is None or proposer not in _WITH_NEARBY_STARTS or may_yet_agree:
            return 0
        explores = self._engine.local.has_integers or self._batches < BATCH.exploring_batches
        self._nearby_owed += count * (BATCH.first_nearby_share if explores else BATCH.later_nearby_share)
        nearby = min(math.ceil(self._nearby_owed), count)
        self._nearby_owed -= nearby
        return nearby
