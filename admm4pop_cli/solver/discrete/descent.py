"""Large-neighbourhood search: one small tree after another, each around the best point so far."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bounds, Floats
from ..local.candidate import Attempt
from .box_search import BoxSearch, Region
from .neighbourhood import grown_along_rows
from .options import DESCENT
from .tree import Goal, Searched


class Experience(NamedTuple):
    sizes: Mapping[float | None, float]  # by radius: how many integers a tree can free and still get through
    record: float
    centre: Floats  # a point that is as good as that, but perhaps not the first that was
    reaches_all: bool  # the sizes have grown to all integers


class Descent:
    def __init__(
        self, search: BoxSearch, radii: tuple[float | None, ...], experience: Experience | None
    ) -> None:
        self._search, self._radii, self._former = search, radii, experience
        self._local, self._flat, self._random = search.local, search.local.flat, search.random
        self._count = int(np.count_nonzero(self._flat.integer))
        self._least = min(DESCENT.least_freed, self._count)
        first = max(DESCENT.first_share * self._count, self._least)
        self._sizes = dict(experience.sizes) if experience else dict.fromkeys(radii, first)
        self._tree_work = max(
            DESCENT.least_tree_work, DESCENT.tree_work_per_factor * len(self._flat.rows.symbol)
        )
        self.attempts: list[Attempt] = []
        self.work = 0.0  # beside that of the attempts

    def run(self, centre: Floats, record: float) -> Experience:
        """An infinite record asks for a point away from the centre, however poor, to descend from."""
        local, former = self._local, self._former
        if former and abs(former.record - record) <= local.least_gain(record) < math.inf:
            centre = former.centre
        while not self._is_spent():
            radius = self._radii[self._random.integers(len(self._radii))]
            size = self._sizes[radius]
            bounds = self._neighbourhood(centre, size * self._random.uniform(DESCENT.least_size_share, 1))
            if record == math.inf:
                bounds = self._without(centre, bounds)
            takes_ties = record < math.inf and self._random.random() < DESCENT.tie_share
            to_beat = record + 2 * local.least_gain(record) if takes_ties else record
            goal = Goal(to_beat, self._tree_work, self._random.choice(DESCENT.wariness))
            found = self._note(self._search.run(Region(bounds, centre, radius), goal))
            if found.better:
                centre, record = found.better.point, min(found.better.objective, record)
            elif record < math.inf:
                size *= DESCENT.growth if found.is_through else DESCENT.shrinkage
                self._sizes[radius] = min(max(size, self._least), self._count)
                if self._reaches_all():
                    break
        return Experience(self._sizes, record, centre, self._reaches_all())

    def _reaches_all(self) -> bool:
        return min(self._sizes.values()) >= self._count

    def _is_spent(self) -> bool:
        work = self.work + sum(attempt.work for attempt in self.attempts)
        return work >= DESCENT.work_per_batch or self._search.observer.should_stop()

    def _note(self, found: Searched) -> Searched:
        self.attempts += found.attempts
        self.work += found.work
        return found

    def _neighbourhood(self, centre: Floats, size: float) -> Bounds:
        freed, work = grown_along_rows(self._flat, centre, size, self._random)
        self.work += work
        lower, upper = np.where(
            freed | ~self._flat.integer, self._local.prepared.implied_bounds, np.rint(centre)
        )
        return lower, upper

    def _without(self, centre: Floats, bounds: Bounds) -> Bounds:
        """Some of the free integers have to fall. If none can, one has to rise."""
        (lower, upper), whole = bounds, np.rint(centre)
        in_use = np.flatnonzero(self._flat.integer & (lower < whole))
        if len(in_use):
            chosen = self._random.choice(in_use, self._random.integers(1, 1 + DESCENT.most_kicked))
            upper[chosen] = whole[chosen] - 1
        elif len(free := np.flatnonzero(self._flat.integer & (whole < upper))):
            lower[self._random.choice(free)] += 1
        return lower, upper
