"""Large-neighbourhood search: one small sub-MIP after another, each around the best point so far."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bounds, Floats
from ..local.candidate import Attempt
from .neighbourhood import grown_along_rows
from .options import DESCENT, PRICES, TREE
from .prices import Prices, find_prices
from .sub_mip import Region, SubMipSolver


class Kind(NamedTuple):
    """Each kind of neighbourhood adapts a size of its own."""

    radius: float | None  # see Region
    cheap_share: float | None = None  # with one, only integers that the prices favour are freed


class Experience(NamedTuple):
    sizes: Mapping[Kind, float]  # how many integers a neighbourhood may span for its tree to be completed
    prices: Prices | None
    record: float
    centre: Floats  # a point that is as good as that, but perhaps not the first that was
    reaches_all: bool  # the sizes have grown to all integers


class Descent:
    def __init__(self, solver: SubMipSolver, restricts: bool, experience: Experience | None) -> None:
        self._solver, self._restricts, self._former = solver, restricts, experience
        self._local, self._flat, self._random = solver.local, solver.local.flat, solver.random
        self._count = int(np.count_nonzero(self._flat.integer))
        self._least = min(DESCENT.least_freed, self._count)
        self._sizes = dict(experience.sizes) if experience else {}
        self._prices = experience.prices if experience else None
        self._tree_work = max(
            DESCENT.least_tree_work, DESCENT.tree_work_per_factor * len(self._flat.rows.symbol)
        )
        self.attempts: list[Attempt] = []
        self.work = 0.0  # beside that of the attempts

    def run(self, centre: Floats, record: float) -> Experience:
        """An infinite record asks for a point away from the centre, however poor, to descend from."""
        local, former = self._local, self._former
        if former is None:
            self._begin(centre)
        elif abs(former.record - record) <= local.least_gain(record) < math.inf:
            centre = former.centre
        while not self._is_spent():
            kind = self._draw_kind()
            size = self._sizes[kind]
            bounds = self._neighbourhood(centre, kind)
            if record == math.inf:
                bounds = self._kicked(centre, bounds)
            takes_ties = record < math.inf and self._random.random() < DESCENT.tie_share
            to_beat = record + 2 * local.least_gain(record) if takes_ties else record
            region = Region(bounds, centre, kind.radius)
            cutoff_step = self._random.choice(DESCENT.cutoff_steps)
            found = self._solver.solve(region, to_beat, self._tree_work, cutoff_step)
            self.attempts += found.attempts
            self.work += found.work
            if found.better:
                centre, record = found.better.point, min(found.better.objective, record)
            elif record < math.inf:
                size *= DESCENT.growth if found.is_complete else DESCENT.shrinkage
                self._sizes[kind] = min(max(size, self._least), self._count)
                if self._reaches_all():
                    break
        return Experience(self._sizes, self._prices, record, centre, self._reaches_all())

    def _begin(self, centre: Floats) -> None:
        first = max(DESCENT.first_share * self._count, self._least)
        if self._restricts:
            self._sizes = {Kind(radius): first for radius in TREE.radii}
            return
        self._sizes = {Kind(None): first}
        self._prices, work = find_prices(
            self._local, self._solver.relaxation, centre, self._solver.observer.seconds_left()
        )
        self.work += work
        if self._prices:
            self._sizes |= {Kind(None, share): self._count for share in PRICES.cheap_shares}

    def _draw_kind(self) -> Kind:
        is_priced = self._prices is not None and self._random.random() < PRICES.tree_share
        kinds = [kind for kind in self._sizes if (kind.cheap_share is not None) == is_priced]
        return kinds[self._random.integers(len(kinds))]

    def _reaches_all(self) -> bool:
        return all(size >= self._count for kind, size in self._sizes.items() if kind.cheap_share is None)

    def _is_spent(self) -> bool:
        work = self.work + sum(attempt.work for attempt in self.attempts)
        return work >= DESCENT.work_per_batch or self._solver.observer.should_stop()

    def _neighbourhood(self, centre: Floats, kind: Kind) -> Bounds:
        size = self._sizes[kind] * self._random.uniform(DESCENT.least_size_share, 1)
        freed, work = grown_along_rows(self._flat, centre, size, self._random)
        self.work += work
        if self._prices and kind.cheap_share is not None:
            freed &= self._prices.promising(centre, self._flat.integer, kind.cheap_share, self._random)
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
