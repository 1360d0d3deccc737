"""What the starts have found so far. All that it keeps has been measured on the problem as written."""

import math
import sys
from bisect import insort
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...execution.monitor import Observer
from ..local.candidate import Attempt
from ..local.kinks import examined
from ..local.options import LIMITS
from ..local.runaway import has_run_away, is_beyond_any_limit
from ..local.solver import LocalSolver
from ..local.written import as_written, users_measures
from .options import POOL


class Pool:
    def __init__(
        self, local: LocalSolver, observer: Observer, is_thorough: bool, lists_all: bool = False
    ) -> None:
        """Unless it `is_thorough`, only the best minimum is examined at once for a way off its kinks."""
        self._local, self._observer, self._is_thorough = local, observer, is_thorough
        self.minima: list[Attempt] = []  # best first
        self.has_dropped_minima = False
        self._most_minima = sys.maxsize if lists_all else POOL.most_minima
        self.unfinished: Attempt | None = None  # the best feasible point that is not known to be a minimum
        self.from_given_start: Attempt | None = None  # kept apart, since ties can crowd it out of `minima`
        self.least_violating: Attempt | None = None
        self.inaccurate: Attempt | None = None  # the best at which ADMM alone came to rest, short of feasible
        self.unbounded: Attempt | None = None
        self.runaways: list[Attempt] = []  # that wait for a chase
        self.levels: Counter[int] = Counter()  # how many starts ended at each value of the objective
        self.fresh_levels: Counter[int] = Counter()  # likewise, without those drawn near a known point
        self.failures = 0  # starts that ended at no feasible point

    @property
    def best(self) -> Attempt | None:
        """The best feasible point. Among those that are level, a minimum."""
        if self.unfinished and (not self.minima or self.is_better(self.unfinished, self.minima[0])):
            return self.unfinished
        return self.minima[0] if self.minima else None

    def is_better(self, attempt: Attempt, other: Attempt, margin: float = 1) -> bool:
        return other.objective - attempt.objective > margin * self._local.least_gain(other.objective)

    def level_of(self, attempt: Attempt) -> int:
        """Levels are evenly spaced near zero, and evenly in the logarithm beyond the objective's unit."""
        units = float(attempt.objective) / self._local.objective_size(0)
        stretched = math.asinh(min(max(units, -sys.float_info.max), sys.float_info.max))
        return round(stretched / (POOL.level_width * LIMITS.same_objective))

    def add(self, attempt: Attempt) -> None:
        if attempt.end == "cut_off" and not (self._local.has_integers or self.is_promising(attempt)):
            self._add_cut_off(attempt)
        elif not attempt.unbounded and has_run_away(self._local.flat, attempt):
            self.runaways.append(attempt)
        else:
            self.add_settled(attempt)

    def add_settled(self, attempt: Attempt) -> None:
        """Adds an attempt that has not run away, or that a chase has ended at."""
        twin = self._twin_of(attempt) if attempt.is_minimum else None
        if (twin is None or _is_lower(attempt, twin)) and self._may_be_kept(attempt):
            attempt = as_written(self._local, attempt, self._observer)
            if self._would_be_best(attempt) or (self._is_thorough and self._twin_of(attempt) is None):
                attempt = examined(self._local, attempt, self._observer)
            twin = self._twin_of(attempt) if attempt.is_minimum else None
        is_unfinished = attempt.feasible and attempt.measures is not None and not attempt.is_minimum
        if attempt.unbounded or (is_unfinished and is_beyond_any_limit(self._local.prepared, attempt)):
            self.unbounded = replace(attempt, unbounded=True)
        elif attempt.feasible:
            self.levels[self.level_of(attempt)] += attempt.count
            if attempt.is_minimum:
                self._add_minimum(attempt, twin)
            elif self.unfinished is None or attempt.objective < self.unfinished.objective:
                self.unfinished = attempt
        elif attempt.end is None and attempt.origin.admm_converged and not self._local.has_integers:
            if self.inaccurate is None or attempt.objective < self.inaccurate.objective:
                self.inaccurate = attempt
        else:
            self.failures += 1
            if self.least_violating is None or attempt.violation < self.least_violating.violation:
                self.least_violating = attempt

    def _may_be_kept(self, attempt: Attempt) -> bool:
        """The others are not worth measuring."""
        if attempt.is_minimum:
            return len(self.minima) < self._most_minima or attempt.objective < self.minima[-1].objective
        if self._local.prepared.has_hidden_variables:
            return True  # their rows and values may be all that is wrong with it
        is_better = self.unfinished is None or attempt.objective < self.unfinished.objective
        return attempt.unbounded or (attempt.feasible and is_better)

    def _would_be_best(self, attempt: Attempt) -> bool:
        return attempt.feasible and (self.best is None or self.is_better(attempt, self.best))

    def _has_level(self, end: Attempt) -> bool:
        if end.end == "cut_off":
            return end.violation <= POOL.nearly_feasible and math.isfinite(end.objective)
        return end.feasible

    def _add_cut_off(self, attempt: Attempt) -> None:
        """Counts the level that the attempt was heading for, which is all that it tells."""
        if not self._has_level(attempt):
            self.failures += 1
            return
        margin = POOL.cut_off_margin * self._local.least_gain(attempt.objective)
        near = (known for known in self.minima if abs(known.objective - attempt.objective) <= margin)
        attempt.objective = next(near, attempt).objective
        self.levels[self.level_of(attempt)] += attempt.count

    def count_fresh(self, ends: list[Attempt]) -> None:
        self.fresh_levels.update(self.level_of(end) for end in ends if self._has_level(end))

    def is_promising(self, attempt: Attempt) -> bool:
        """Whether an attempt is really feasible, and better than all else."""
        if not (self._would_be_best(attempt) or self._local.prepared.has_hidden_variables):
            return False
        return self._would_be_best(as_written(self._local, attempt, self._observer))

    def add_unchased(self, runaway: Attempt) -> None:
        """Adds a runaway that cannot count as a minimum, if it is the best feasible point."""
        if self.is_promising(runaway):
            self.add_settled(replace(runaway, end="diverged", drifts=True, count=0))

    def examine_minima(self) -> None:
        """Looks at the kinks of the others too. Those for which no work is left cannot be listed."""
        work = 0.0
        while self._local.prepared.has_kinks and (minimum := next(self._unexamined(), None)):
            self.minima.remove(minimum)
            work += minimum.work
            if work <= POOL.most_examined_work or not self.minima or self.is_better(minimum, self.minima[0]):
                self.add_settled(examined(self._local, minimum, self._observer))
            else:
                self.has_dropped_minima = True

    def _unexamined(self) -> Iterator[Attempt]:
        return (minimum for minimum in self.minima if not minimum.is_past_kinks)

    def ties_of(self, best: Attempt) -> list[Attempt]:
        """The minima that are as good as this one, to the local solver's accuracy."""
        minima = [*self.minima, *filter(None, [self.from_given_start])]
        return [minimum for minimum in minima if not self.is_better(best, minimum, POOL.tie_margin)]

    def _add_minimum(self, attempt: Attempt, twin: Attempt | None) -> None:
        is_given = attempt.origin.proposer == "given"
        if is_given:
            attempt = examined(self._local, attempt, self._observer)
            self.from_given_start = attempt if attempt.is_minimum else None
        # It then stands for its valley.
        if twin is not None and attempt.is_minimum and (is_given or _is_lower(attempt, twin)):
            self.minima.remove(twin)
            attempt.count, twin = attempt.count + twin.count, None
        if twin is not None:
            twin.count += attempt.count
        elif attempt.is_minimum:
            insort(self.minima, attempt, key=lambda minimum: minimum.objective)
            self.has_dropped_minima |= len(self.minima) > self._most_minima
            del self.minima[self._most_minima :]

    def _twin_of(self, minimum: Attempt) -> Attempt | None:
        """A known minimum at the same point, or in the same flat valley."""
        margin = self._local.least_gain(minimum.objective)
        level = [known for known in self.minima if abs(known.objective - minimum.objective) <= margin]
        for is_twin in (_is_same_point, self._share_a_valley):
            for known in level:
                if is_twin(minimum, known):
                    return known
        return None

    def _is_level_with(self, attempt: Attempt, other: Attempt) -> bool:
        return abs(attempt.objective - other.objective) <= self._local.least_gain(other.objective)

    def _share_a_valley(self, attempt: Attempt, other: Attempt) -> bool:
        """Whether what lies between them is as good as they are."""
        if (attempt.point != other.point)[self._local.flat.integer].any():
            return False
        point = (1 - POOL.valley_probe) * attempt.point + POOL.valley_probe * other.point
        local = self._local
        if local.prepared.has_added_variables:  # these do not move in a straight line with the others
            measures = users_measures(local, point)
            objective = measures.objective / local.prepared.objective_scale
            return measures.feasible and self._is_level_with(replace(attempt, objective=objective), other)
        between = local.judge(point, attempt.origin)
        return between.feasible and self._is_level_with(between, other)


def _is_lower(attempt: Attempt, twin: Attempt) -> bool:
    """Whether it is lower by its own size. Twins can differ so where the objective is far below its unit."""
    return twin.objective - attempt.objective > LIMITS.same_objective * abs(attempt.objective)


def _is_same_point(attempt: Attempt, other: Attempt) -> bool:
    offset = attempt.point - other.point
    if offset @ offset <= POOL.same_point**2:  # the usual case, and quicker to see
        return True
    return bool((np.abs(offset) <= POOL.same_point * np.maximum(np.abs(other.point), 1)).all())
