"""The point that nearby starts are drawn around."""

import math
from collections import Counter, deque

import numpy as np

from ..local.candidate import Attempt
from .options import CENTRE
from .pool import Pool


class CentreWalk:
    """It stays at the best point while that yields gains. Then it walks on among the latest ends.

    Without a feasible point, the least violating one serves: a tight packing is found by mending near misses.
    """

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._latest: deque[Attempt] = deque(maxlen=CENTRE.remembered_ends)
        self._visits: Counter[tuple[bool, int]] = Counter()

    def note(self, attempts: list[Attempt]) -> None:
        self._latest.extend(attempts)

    def choose(self, starts_since_gain: int) -> Attempt | None:
        best = self._pool.best or self._pool.least_violating
        if starts_since_gain <= CENTRE.starts_at_best:
            return best if best is not None and _is_usable(best) else None
        unspent = (end for end in self._latest if _is_usable(end) and self._has_visits_left(end))
        chosen = min(unspent, key=lambda end: (max(end.violation, 1), end.objective), default=None)
        if chosen is None:
            return self.choose(0)
        self._visits[self._level_of(chosen)] += 1
        self._latest.append(chosen)
        return chosen

    def _has_visits_left(self, end: Attempt) -> bool:
        return self._visits[self._level_of(end)] < CENTRE.visits_per_level

    def _level_of(self, end: Attempt) -> tuple[bool, int]:
        if end.feasible:
            return True, self._pool.level_of(end)
        return False, round(math.log(max(end.violation, 1)) / CENTRE.same_violation)


def _is_usable(end: Attempt) -> bool:
    is_finite = math.isfinite(end.objective + end.violation) and bool(np.isfinite(end.point).all())
    return is_finite and (end.feasible or end.end != "diverged")
