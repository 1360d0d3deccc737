"""The best point while a bound is sought, measured on the user's own problem."""

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Monitor
from ...model.settings import Settings
from ..local.candidate import Attempt, Candidate, Origin
from ..local.kinks import examined
from ..local.options import STAY_CLOSE, LocalOptions
from ..local.outcome import outcome_of
from ..local.runaway import has_run_away
from ..local.solver import LocalSolver
from ..outcome import Outcome
from ..verdict.best_point import best_point
from ..verdict.gap import allowed_gap

# Shares of the allowed gap that a new point must gain. A minimum gives way to a mere feasible point only if
# that is clearly better.
MINIMUM_MARGIN, UNFINISHED_MARGIN = 0.01, 0.2
LARGEST_USEFUL_ENTRY = 1e3  # of an infeasible point, as a place to centre the relaxation


class BestPoint:
    """The `Incumbent` of certify/. With the polish, the relaxation's points can replace the search's."""

    def __init__(self, local: LocalSolver, settings: Settings, monitor: Monitor, outcome: Outcome) -> None:
        self._local, self._settings, self._monitor = local, settings, monitor
        self._adopt(outcome)

    def _adopt(self, outcome: Outcome) -> None:
        prepared, problem = self._local.prepared, self._local.prepared.original.problem
        standing, measures, _ = best_point(outcome, problem, self._settings)
        feasible = measures.feasible and standing.claim != "asymptotic"
        self.outcome, self.is_minimum = outcome, feasible and standing.claim == "minimum"
        point, scale = prepared.reduce_point(measures.point), prepared.objective_scale
        is_useful = np.isfinite(point) & (feasible | (np.abs(point) < LARGEST_USEFUL_ENTRY))
        self.point = np.where(is_useful, point, 0.0)
        self.value = measures.objective / scale if feasible else math.inf
        self.tolerance = (
            allowed_gap(problem, measures, outcome.objective_unit) / abs(scale) if feasible else 0.0
        )
        if feasible:
            self._monitor.best_objective = measures.objective

    def try_start(self, start: Floats) -> None:
        local, observer = self._local, self._monitor.observer
        for options in (STAY_CLOSE, LocalOptions()) if self._settings.polishes else ():
            attempt = local.finish(Candidate(start, Origin("the relaxation's point"), options), observer)
            if has_run_away(local.flat, attempt):  # its gradient may have merely faded
                attempt = replace(attempt, end="diverged", drifts=True)
            if self._is_better(attempt):
                attempt = examined(local, attempt, observer)
                if self._is_better(attempt):
                    self._adopt(self._outcome_of(attempt))
            if attempt.is_minimum:
                return

    def show_gap(self, bound: float) -> None:
        """Puts the gap into the progress display, and into the log whenever its two digits change."""
        if math.isfinite(gap := self.value - bound) and self.value:
            stage = f"certify, gap {float(f'{100 * gap / abs(self.value):.2g}'):g}%"
            if stage != self._monitor.stage:
                self._monitor.stage = stage
                self._monitor.observer.write(stage)

    def _is_better(self, attempt: Attempt) -> bool:
        margin = MINIMUM_MARGIN if attempt.is_minimum else UNFINISHED_MARGIN
        return attempt.feasible and attempt.objective < self.value - margin * self.tolerance

    def _outcome_of(self, attempt: Attempt) -> Outcome:
        old, local = self.outcome, self._local
        # A point that is lower by less than this is the same minimum, found more accurately.
        is_distinct = attempt.objective < self.value - local.least_gain(attempt.objective)
        former = [(old.point, old.count)] * (old.claim == "minimum" and is_distinct)
        return replace(
            outcome_of(attempt, local.prepared),
            other_minima=[*former, *old.other_minima],
            has_unlisted_minima=old.has_unlisted_minima,
            seen=[*old.seen, old.point] if self.value < math.inf else old.seen,
            details=old.details,
        )


class NoPoint:
    """The `Incumbent` of a search for a proof of infeasibility alone."""

    value, tolerance, is_minimum = math.inf, 0.0, False

    def __init__(self, size: int) -> None:
        self.point = np.zeros(size)

    def try_start(self, start: Floats) -> None:
        pass
