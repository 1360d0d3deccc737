"""Large-neighbourhood search: one small sub-MIP after another, each around the best point so far."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bounds, Floats
from ..local.candidate import Attempt
from .neighbourhood import grown_along_rows
from .options import DESCENT, TREE
from .sub_mip import Region, SubMipSolver


class Experience(NamedTuple):
    # For each radius of a Region, how many integers a neighbourhood may span for its tree to be completed.
    sizes: Mapping[float | None, float]
    reaches_all: bool  # the sizes have grown to all integers


class Descent:
    def __init__(self, solver: SubMipSolver, restricts: bool, experience: Experience | None) -> None:
        self._solver = solver
        self._local, self._flat, self._random = solver.local, solver.local.flat, solver.random
        self._count = int(np.count_nonzero(self._flat.integer))
        self._least = min(DESCENT.least_freed, self._count)
        first_size = max(DESCENT.first_share * self._count, self._least)
        radii: tuple[float | None, ...] = TREE.radii if restricts else (None,)
        self._sizes = dict(experience.sizes) if experience else dict.fromkeys(radii, first_size)
        self._tree_work = max(
            DESCENT.least_tree_work, DESCENT.tree_work_per_factor * len(self._flat.rows.symbol)
        )
        self.attempts: list[Attempt] = []
        self.work = 0.0  # beside that of the attempts

    def run(self, centre: Floats, record: float) -> Experience:
        """An infinite record asks for a point away from the centre, however poor, to descend from."""
        while not self._is_spent():
            radius = list(self._sizes)[self._random.integers(len(self._sizes))]
            size = self._sizes[radius]
            bounds = self._neighbourhood(centre, size)
            if record == math.inf:
                bounds = self._kicked(centre, bounds)
            cutoff_step = self._random.choice(DESCENT.cutoff_steps)
            found = self._solver.solve(Region(bounds, centre, radius), record, self._tree_work, cutoff_step)
            self.attempts += found.attempts
            self.work += found.work
            if found.better:
                centre, record = found.better.point, min(found.better.objective, record)
            elif record < math.inf:
                size *= DESCENT.growth if found.is_complete else DESCENT.shrinkage
                self._sizes[radius] = min(max(size, self._least), self._count)
                if self._reaches_all():
                    break
        return Experience(self._sizes, self._reaches_all())

    def _reaches_all(self) -> bool:
        return min(self._sizes.values()) >= self._count

    def _is_spent(self) -> bool:
        work = self.work + sum(attempt.work for attempt in self.attempts)
        return work >= DESCENT.work_per_batch or self._solver.observer.should_stop()

    def _neighbourhood(self, centre: Floats, most_freed: float) -> Bounds:
        size = most_freed * self._random.uniform(DESCENT.least_size_share, 1)
        freed, work = grown_along_rows(self._flat, centre, size, self._random)
        self.work += work
        lower, upper = np.where(
            freed | ~self._flat.integer, self._local.prepared.implied_bounds, np.rint(centre)
        )
        return lower, upper

    def _kicked(self, centre: Floats, bounds: Bounds) -> Bounds:
        """Excludes the centre: some of the free integers have to fall, and if none can, one has to rise."""
        (lower, upper), whole = bounds, np.rint(centre)
        in_use = np.flatnonzero(self._flat.integer & (lower < whole))
        if len(in_use):
            chosen = self._random.choice(in_use, self._random.integers(1, 1 + DESCENT.most_kicked))
            upper[chosen] = whole[chosen] - 1
        elif len(free := np.flatnonzero(self._flat.integer & (whole < upper))):
            lower[self._random.choice(free)] += 1
        return lower, upper
