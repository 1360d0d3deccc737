"""How long the search goes on when the user has named no number of starts."""

import numpy as np

from ...reformulate.flat import FlatProblem
from ..local.candidate import Attempt
from .options import STOPPING
from .pool import Pool


class StoppingRule:
    def __init__(self, flat: FlatProblem) -> None:
        self.starts = self._starts_at_gain = 0
        self.work = self._work_at_gain = 0.0
        terms = len(flat.rows.coefficient)
        self.work_for_first_minimum = (
            STOPPING.work_for_first_minimum + STOPPING.work_per_term_for_first_minimum * terms
        )
        self._flat = flat

    def note_gain(self) -> None:
        self._starts_at_gain, self._work_at_gain = self.starts, self.work

    def is_met(self, pool: Pool) -> bool:
        if self.work >= (STOPPING.work if pool.minima else self.work_for_first_minimum):
            return True
        best = pool.best
        if best is None:
            enough = (
                STOPPING.starts_with_inaccurate_point
                if pool.inaccurate
                else STOPPING.starts_without_feasible_point
            )
            return self.starts >= enough
        starts_since_gain = self.starts - self._starts_at_gain
        if self._flat.integer.any():
            return starts_since_gain >= STOPPING.integer_patience and self.work >= self._work_for_integers()
        return starts_since_gain >= self._patience(pool, best)

    def _work_for_integers(self) -> float:
        flat = self._flat
        choices = (flat.upper - flat.lower)[flat.integer] + 1
        bits = float(np.minimum(np.log2(choices), STOPPING.most_bits_per_integer).sum())
        return 2 * self._work_at_gain + STOPPING.work_per_squared_bit * bits**2

    def _patience(self, pool: Pool, best: Attempt) -> float:
        """How many starts may pass without a gain."""
        further_levels = len(pool.levels) - 1
        patience = (
            STOPPING.patience_with_one_level
            + STOPPING.patience_per_further_level * further_levels
            + STOPPING.patience_per_failure * min(pool.failures, STOPPING.most_counted_failures)
        )
        if pool.levels[pool.level_of(best)] >= STOPPING.well_known_count:
            patience = min(patience, STOPPING.patience_when_well_known)
        if not further_levels and not pool.failures:
            work_per_start = self.work / self.starts
            patience /= max(work_per_start / STOPPING.cheap_start_work, 1)
        return min(max(patience, STOPPING.least_patience), STOPPING.most_patience)
