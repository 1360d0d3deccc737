"""How long the search goes on when the user has named no number of starts."""

import math

import numpy as np

from ...reformulate.flat.problem import FlatProblem
from ..local.candidate import Attempt
from .options import STOPPING, Patience
from .pool import Pool
from .starts import StartSampler


class StoppingRule:
    def __init__(self, flat: FlatProblem, sampler: StartSampler, patience: Patience | None) -> None:
        self._costly = patience
        self.starts = self._starts_at_gain = 0
        self.work = self._work_at_gain = self._work_at_first_point = 0.0
        self.trees_through = 0  # over all integers, since the last gain, though not sure enough to end it
        terms = len(flat.rows.coefficient)
        self.work_for_first_minimum = (
            STOPPING.work_for_first_minimum + STOPPING.work_per_term_for_first_minimum * terms
        )
        self._flat, self._sampler, self._has_integers = flat, sampler, bool(flat.integer.any())

    @property
    def starts_since_gain(self) -> int:
        return self.starts - self._starts_at_gain

    def note_gain(self) -> None:
        self._starts_at_gain, self._work_at_gain = self.starts, self.work
        self._work_at_first_point = self._work_at_first_point or self.work
        self.trees_through = 0

    def is_met(self, pool: Pool) -> bool:
        most_work = STOPPING.work_with_integers if self._has_integers else STOPPING.work
        if self._costly:
            most_work = max(
                most_work, min(self._costly.budget * self._work_at_first_point, STOPPING.most_budget)
            )
        if self.work >= (most_work if pool.minima else self.work_for_first_minimum):
            return True
        best = pool.best
        if best is None:
            enough = (
                STOPPING.starts_with_inaccurate_point
                if pool.inaccurate
                else STOPPING.starts_without_feasible_point
            )
            return self.starts >= enough
        if self._has_integers:
            return self._is_met_with_integers(pool.fresh_levels[pool.level_of(best)])
        if self._costly:
            # A start that was cut off may have been on its way to another minimum. The user's own start
            # outweighs that doubt.
            levels = len({pool.level_of(minimum) for minimum in pool.minima})
            levels += (pool.failures > 0 or len(pool.levels) > levels) and not self._sampler.is_given
            is_confirmed = (
                best.is_minimum and pool.fresh_levels[pool.level_of(best)] >= levels * self._costly.agreeing
            )
            idle = self._costly.idle if levels == 1 and best.is_minimum else self._costly.idle_among_several
            return is_confirmed or self.starts_since_gain >= idle
        return self.starts_since_gain >= self._patience(pool, best)

    def _is_met_with_integers(self, fresh_at_best: int) -> bool:
        flat, options = self._flat, STOPPING
        choices = (flat.upper - flat.lower)[flat.integer] + 1
        bits = float(np.minimum(np.log2(choices), STOPPING.most_bits_per_integer).sum())
        has_rows, is_mixed = len(flat.rows) > 1, not flat.integer.all()
        for_size = options.idle_work_per_factor * len(flat.rows.symbol) * is_mixed
        idle_work = min(max(options.work_per_squared_bit * bits**2, for_size), options.most_idle_work)
        agreeing = options.agreeing_dives if is_mixed else options.agreeing_starts
        if fresh_at_best >= agreeing or self.trees_through >= options.agreeing_trees:
            idle_starts, idle_work = 0, min(idle_work, options.least_work_with_rows) * has_rows
        elif has_rows or is_mixed:
            idle_starts = options.integer_patience
        else:
            idle_starts = options.agreeing_starts
            idle_work = min(idle_work, options.most_idle_work_without_rows)
        idle_work += options.times_improving * (self._work_at_gain - self._work_at_first_point)
        return self.starts_since_gain >= idle_starts and self.work >= self._work_at_gain + idle_work

    def _patience(self, pool: Pool, best: Attempt) -> float:
        """How many starts may pass without a gain."""
        options, further_levels = STOPPING, max(len(pool.levels) - 1, 0)
        for_size = options.patience_per_variable * self._flat.size
        least = max(options.least_patience, options.least_starts - self._starts_at_gain)
        for_size = min(max(for_size, least), options.most_patience_for_size)
        if not further_levels and not pool.failures:
            if pool.levels.total() <= options.least_costly_patience:  # ADMM's lanes are not all finished
                return math.inf
            costliness = max(self.work / self.starts / options.cheap_start_work, 1)
            patience = min(for_size, options.most_patience_when_unanimous) / costliness
            on_bounds = np.minimum(best.point - self._flat.lower, self._flat.upper - best.point)
            is_in_corner = np.mean(on_bounds <= options.bound_margin) >= options.corner_share
            return max(patience, options.corner_patience if is_in_corner else options.least_costly_patience)
        exponent = 1 if self._sampler.has_waves else options.level_exponent  # a wave has ever more troughs
        for_variety = options.patience_per_further_level * further_levels**exponent
        for_variety += options.patience_per_failure * min(pool.failures, options.most_counted_failures)
        if (objects := self._sampler.objects) is None:
            for_variety = min(for_variety, options.most_patience_for_variety)
        elif len(objects.swappable):
            for_variety *= options.packing_patience_factor
        familiarity = max(pool.fresh_levels[pool.level_of(best)] / options.well_known_count, 1)
        return for_size + for_variety / familiarity
