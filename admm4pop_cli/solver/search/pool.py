"""What the starts have found so far."""

import math
from bisect import insort
from collections import Counter
from dataclasses import replace

import numpy as np

from ..local.candidate import Attempt
from ..local.options import LIMITS
from ..local.runaway import has_run_away, is_trustworthy
from ..local.solver import LocalSolver
from .options import POOL


class Pool:
    def __init__(self, local: LocalSolver) -> None:
        self._local = local
        self.minima: list[Attempt] = []  # best first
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
        """The best feasible point. A minimum gives way only to a point that is clearly better."""
        if not self.minima:
            return self.unfinished
        if self.unfinished and self.is_better(self.unfinished, self.minima[0], POOL.unfinished_margin):
            return self.unfinished
        return self.minima[0]

    def is_better(self, attempt: Attempt, other: Attempt, margin: float = 1) -> bool:
        return other.objective - attempt.objective > margin * self._local.least_gain(other.objective)

    def level_of(self, attempt: Attempt) -> int:
        """Levels are evenly spaced near zero, and evenly in the logarithm beyond the objective's unit."""
        stretched = math.asinh(attempt.objective / self._local.objective_size(0))
        return round(stretched / (POOL.level_width * LIMITS.same_objective))

    def add(self, attempt: Attempt) -> None:
        if attempt.end == "cut_off" and not self._local.has_integers:
            self._add_cut_off(attempt)
        elif not attempt.unbounded and has_run_away(self._local.flat, attempt):
            self.runaways.append(attempt)
        else:
            self.add_settled(attempt)

    def add_settled(self, attempt: Attempt) -> None:
        """For an attempt that has not run away, or that a chase has ended at."""
        if attempt.unbounded:
            self.unbounded = attempt
        elif attempt.feasible:
            self.levels[self.level_of(attempt)] += attempt.count
            if attempt.is_minimum:
                self._add_minimum(attempt)
            elif self.unfinished is None or attempt.objective < self.unfinished.objective:
                self.unfinished = attempt
        elif attempt.end is None and attempt.origin.admm_converged and not self._local.has_integers:
            if self.inaccurate is None or attempt.objective < self.inaccurate.objective:
                self.inaccurate = attempt
        else:
            self.failures += 1
            if self.least_violating is None or attempt.violation < self.least_violating.violation:
                self.least_violating = attempt

    def _has_level(self, end: Attempt) -> bool:
        if end.end == "cut_off":
            return end.violation <= POOL.nearly_feasible and math.isfinite(end.objective)
        return end.feasible

    def _add_cut_off(self, attempt: Attempt) -> None:
        """All that it tells is which level it was heading for."""
        if not self._has_level(attempt):
            self.failures += 1
            return
        margin = POOL.cut_off_margin * self._local.least_gain(attempt.objective)
        near = (known for known in self.minima if abs(known.objective - attempt.objective) <= margin)
        attempt.objective = next(near, attempt).objective
        self.levels[self.level_of(attempt)] += attempt.count

    def count_fresh(self, ends: list[Attempt]) -> None:
        self.fresh_levels.update(self.level_of(end) for end in ends if self._has_level(end))

    def would_be_best(self, runaway: Attempt) -> bool:
        """Whether a runaway is really feasible, and clearly better than all else."""
        best = self.best
        is_better = best is None or self.is_better(runaway, best, POOL.unfinished_margin)
        return runaway.feasible and is_better and is_trustworthy(self._local.flat, runaway.point)

    def add_unchased(self, runaway: Attempt) -> None:
        """It cannot count as a minimum, and still it may be the best feasible point."""
        if self.would_be_best(runaway):
            self.unfinished = replace(runaway, end="diverged", drifts=True)

    def ties_of(self, best: Attempt) -> list[Attempt]:
        """The minima that are as good as this one, to the local solver's accuracy."""
        minima = [*self.minima, *filter(None, [self.from_given_start])]
        return [minimum for minimum in minima if not self.is_better(best, minimum, POOL.tie_margin)]

    def _add_minimum(self, attempt: Attempt) -> None:
        objective, gain = attempt.objective, self._local.least_gain(attempt.objective)
        level = (known for known in self.minima if abs(known.objective - objective) <= gain)
        twins = (known for known in level if _is_same_point(attempt, known))
        twin = next(twins, None)
        if attempt.origin.proposer == "given":
            self.from_given_start = twin or attempt
        if twin is not None:
            twin.count += attempt.count
            return
        insort(self.minima, attempt, key=lambda minimum: minimum.objective)
        del self.minima[POOL.most_minima :]

    def _is_level_with(self, attempt: Attempt, other: Attempt) -> bool:
        return not self.is_better(attempt, other) and not self.is_better(other, attempt)

    def merge_flat_minima(self) -> None:
        """Two points of one flat valley are one minimum: what lies between them is as good as they are."""
        distinct: list[Attempt] = []
        for minimum in self.minima:
            twin = next((known for known in distinct if self._share_a_valley(minimum, known)), None)
            if twin is None:
                distinct.append(minimum)
            elif minimum is self.from_given_start:  # it stands for the valley
                minimum.count += twin.count
                distinct[distinct.index(twin)] = minimum
            else:
                twin.count += minimum.count
        self.minima = distinct

    def _share_a_valley(self, attempt: Attempt, other: Attempt) -> bool:
        if (
            not self._is_level_with(attempt, other)
            or (attempt.point != other.point)[self._local.flat.integer].any()
        ):
            return False
        point = (1 - POOL.valley_probe) * attempt.point + POOL.valley_probe * other.point
        between = self._local.judge(point, attempt.origin)
        return between.feasible and self._is_level_with(between, other)


def _is_same_point(attempt: Attempt, other: Attempt) -> bool:
    offset = attempt.point - other.point
    if offset @ offset <= POOL.same_point**2:  # the usual case, and quicker to see
        return True
    return bool((np.abs(offset) <= POOL.same_point * np.maximum(np.abs(other.point), 1)).all())
