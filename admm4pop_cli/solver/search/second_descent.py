"""A second line of descent among the integers, for when the best point's neighbourhood yields nothing."""

from ..local.candidate import Attempt
from .options import SECOND_DESCENT
from .pool import Pool


class SecondDescent:
    """Its batches have only its own best point to beat. It begins anew when it stalls, or catches up."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._idle = pool, 0
        self.best: Attempt | None = None

    def learn(self, attempts: list[Attempt]) -> None:
        pool, feasible = self._pool, (attempt for attempt in attempts if attempt.feasible)
        found = min(feasible, key=lambda attempt: attempt.objective, default=None)
        self._idle += 1
        if found and (self.best is None or pool.is_better(found, self.best)):
            self.best, self._idle = found, 0
        is_behind = self.best and pool.best and pool.is_better(pool.best, self.best)
        if self._idle >= SECOND_DESCENT.patience or not is_behind:
            self.best = None
