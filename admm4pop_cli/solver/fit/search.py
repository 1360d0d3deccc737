"""The starts of a fit: the user's, fresh draws, and the best point with a few variables drawn again."""

import math
from bisect import insort
from dataclasses import dataclass

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats
from ...execution.monitor import Monitor
from ...model.settings import Settings
from .minimum import confirmed, has_no_residuals
from .options import DESCENT, SEARCH
from .structure import FitStructure


@dataclass(eq=False)
class End:
    at: core.Linearization
    count: int = 1  # of the starts that ended here


def are_level(first: core.Linearization, second: core.Linearization) -> bool:
    difference = abs(first.objective - second.objective)
    if difference <= SEARCH.same_objective * min(first.squares, second.squares):
        return True
    return difference < math.inf and has_no_residuals(first) and has_no_residuals(second)


def add_end(ends: list[End], new: End) -> None:
    """Keeps the list in order, with one entry for each point."""
    point = new.at.point
    for end in ends:
        if (
            are_level(end.at, new.at)
            and (np.abs(end.at.point - point) <= SEARCH.same_point * np.abs(point)).all()
        ):
            end.count += new.count
            return
    insort(ends, new, key=lambda end: end.at.objective)


class FitSearch:
    """It runs on the sample. No start depends on how many follow."""

    def __init__(self, fit: FitStructure, start: Floats, settings: Settings, monitor: Monitor) -> None:
        self._fit, self._start, self._settings = fit._replace(whole=fit.sample), start, settings
        self._monitor, self._observer = monitor, monitor.observer
        self._is_curved = ~fit.whole.is_linear
        self._curved = int(np.count_nonzero(self._is_curved))
        self._ones = np.clip(1.0, fit.whole.lower, fit.whole.upper)
        self._seed = hash((settings.seed, 1)) % 2**53
        self.ends: list[End] = []  # best first
        self.starts = self._starts_at_gain = self._levels = self._fresh_at_best = 0
        self._work = 0.0
        self._examined: bool | None = None

    def run(self) -> None:
        self._note(self._from_first_start(), is_fresh=True)
        while not self._is_done():
            self._seed = hash((self._seed, self.starts)) % 2**53
            is_fresh = self.starts % 2 == 1 or not self.ends or self._curved <= SEARCH.redrawn_variables
            self._note(self._from_fresh_start() if is_fresh else self._from_near_best(), is_fresh)

    def _is_done(self) -> bool:
        if self._observer.should_stop():
            return True
        if self._settings.starts:
            return self.starts >= self._settings.starts
        is_exact = self.ends and self._fit.whole.is_sum_of_squares and has_no_residuals(self.ends[0].at)
        most = SEARCH.most_patience_per_variable * max(self._curved, 1)
        levels = self._levels - 1 if self.ends else math.inf
        familiarity = max(self._fresh_at_best / SEARCH.well_known_count, 1)
        patience = SEARCH.patience + min(SEARCH.patience_per_level * levels, most) / familiarity
        idle = self.starts - self._starts_at_gain
        if is_exact or self._work >= SEARCH.work or idle >= SEARCH.patience_without_minimum * patience:
            return True
        return idle >= patience and self._has_minimum()

    def _has_minimum(self) -> bool:
        """Whether the best end is one. Otherwise it may be on its way to infinity, past a better basin."""
        if self._examined is None and self.ends:
            self._examined = self._fit.has_kinks or bool(
                confirmed(self._fit, self.ends[0].at, self._observer)
            )
        return bool(self._examined)

    def _from_first_start(self) -> core.Linearization:
        """A start that leads to no minimum is followed without projection, and at last drawn afresh."""
        sample, is_missing = self._fit.sample, np.isnan(self._start)
        start = np.where(is_missing, self._ones, np.clip(self._start, sample.lower, sample.upper))
        tries = [(sample, self._ones, self._is_curved)]
        if not is_missing.all():
            plain = sample._replace(is_linear=np.zeros(len(start), dtype=bool))
            tries[:0] = [(fit, start, is_missing & self._is_curved) for fit in (sample, plain)]
        ends = []
        for fit, point, is_open in tries:
            ends.append(
                self._descend(fit, point, is_open, SEARCH.first_draws_factor, DESCENT.most_given_iterations)
            )
            if len(ends) < len(tries) and confirmed(self._fit, ends[-1], self._observer):
                break
        return min(ends, key=lambda end: end.objective)

    def _from_near_best(self) -> core.Linearization:
        luck = np.where(self._is_curved, np.random.default_rng(self._seed).random(len(self._ones)), np.inf)
        is_open = luck <= max(SEARCH.redrawn_variables / self._curved, luck.min())
        return self._descend(self._fit.sample, self.ends[0].at.point, is_open)

    def _from_fresh_start(self) -> core.Linearization:
        fit = self._fit
        if not fit.whole.is_sum_of_squares and (self.starts % 3 == 0 or not self._curved):
            count = SEARCH.subset_terms_per_variable * len(self._ones)
            subset = fit.on_terms(np.random.default_rng(self._seed).integers(fit.losses.count, size=count))
            point = self._descend(subset, self._ones, self._is_curved, cutoff=math.inf).point
            return self._descend(fit.sample, point, None)
        return self._descend(fit.sample, self._ones, self._is_curved)

    def _descend(
        self,
        fit: core.Fit,
        point: Floats,
        is_open: Flags | None,
        draws_factor: int = 1,
        most_iterations: int = DESCENT.most_iterations,
        cutoff: float | None = None,
    ) -> core.Linearization:
        """Starts that were asked for by number are all seen through, so that `minima` lists their ends."""
        if cutoff is None:
            cutoff = self.ends[0].at.objective if self.ends and not self._settings.starts else math.inf
        draws = 0 if is_open is None else draws_factor * SEARCH.draws_per_variable * np.count_nonzero(is_open)
        end = fit.descend(
            point,
            self._observer.poll,
            self._observer.seconds_left(),
            most_iterations=most_iterations,
            first_damping=DESCENT.first_damping,
            least_gain=DESCENT.least_gain,
            cutoff=cutoff,
            is_open=is_open,
            draws=int(draws),
            seed=self._seed,
        )
        self._work += end.work
        return end

    def _note(self, end: core.Linearization, is_fresh: bool) -> None:
        self.starts = self._monitor.starts = self.starts + 1
        if self._observer.log:
            figures = f"cost {end.work:.2e}, end after {len(end.trace) - 1} steps, loss {end.objective:.9g}"
            self._observer.log(f"start {self.starts}: proposer fit, {figures}")
        if end.objective == math.inf:
            return
        is_new = not any(are_level(known.at, end) for known in self.ends)
        self._levels += is_new
        if is_new and (not self.ends or end.objective < self.ends[0].at.objective):
            self._starts_at_gain, self._fresh_at_best, self._examined = self.starts, 0, None
        add_end(self.ends, End(end))
        self._fresh_at_best += is_fresh and are_level(end, self.ends[0].at)
