"""The best point while a bound is sought, judged on the user's own problem."""

import math
from collections.abc import Callable

import numpy as np

from ...core.arrays import Floats
from ...execution.monitor import Monitor
from ...model.result import Result
from ..local.candidate import Attempt, Candidate, Origin
from ..local.kinks import past_kinks
from ..local.options import STAY_CLOSE, LocalOptions
from ..local.outcome import outcome_of
from ..local.runaway import is_trustworthy
from ..local.solver import LocalSolver
from ..outcome import Outcome
from .gap import allowed_gap

Judge = Callable[[Outcome], Result]

# Shares of the allowed gap that a new point must gain. A minimum gives way to a mere feasible point only if
# that is clearly better.
MINIMUM_MARGIN, UNFINISHED_MARGIN = 0.01, 0.2
LARGEST_USEFUL_ENTRY = 1e3  # of an infeasible point, as a place to centre the relaxation


def is_feasible(result: Result) -> bool:
    return result.status in ("solved", "feasible")


class BestPoint:
    """The `Incumbent` of certify/. With `may_improve`, the relaxation's points can replace the search's."""

    def __init__(
        self, local: LocalSolver, monitor: Monitor, outcome: Outcome, judge: Judge, may_improve: bool
    ) -> None:
        self._local, self._monitor, self._judge, self._may_improve = local, monitor, judge, may_improve
        self._adopt(outcome, judge(outcome))

    def _adopt(self, outcome: Outcome, result: Result) -> None:
        prepared, feasible = self._local.prepared, is_feasible(result)
        self.outcome, self.is_minimum = outcome, result.status == "solved"
        point = prepared.reduce_point(result.point)
        is_useful = np.isfinite(point) & (feasible | (np.abs(point) < LARGEST_USEFUL_ENTRY))
        self.point = np.where(is_useful, point, 0.0)
        self.value = result.objective / prepared.objective_scale if feasible else math.inf
        self.tolerance = allowed_gap(prepared, self.point, self.value) if feasible else 0.0
        if feasible:
            self._monitor.best_objective = result.objective

    def try_start(self, start: Floats) -> None:
        for options in (STAY_CLOSE, LocalOptions()) if self._may_improve else ():
            attempt = self._local.finish(
                Candidate(start, Origin("the relaxation's moments"), options), self._monitor.observer
            )
            if self._is_better(attempt, attempt.objective) and is_trustworthy(
                self._local.flat, attempt.point
            ):
                attempt = past_kinks(self._local, attempt, self._monitor.observer)
                outcome = self._outcome_of(attempt)
                result = self._judge(outcome)
                if is_feasible(result) and self._is_better(
                    attempt, result.objective / self._local.prepared.objective_scale
                ):
                    self._adopt(outcome, result)
            if attempt.is_minimum:
                return

    def _is_better(self, attempt: Attempt, objective: float) -> bool:
        margin = MINIMUM_MARGIN if attempt.is_minimum else UNFINISHED_MARGIN
        return attempt.feasible and objective < self.value - margin * self.tolerance

    def _outcome_of(self, attempt: Attempt) -> Outcome:
        old = self.outcome
        others = [(old.point, old.count)] * self.is_minimum + list(old.other_minima)
        return outcome_of(attempt, self._local.prepared, other_minima=others, details=old.details)


class NoPoint:
    """The `Incumbent` of a search for a proof of infeasibility alone."""

    value, tolerance, is_minimum = math.inf, 0.0, False

    def __init__(self, size: int) -> None:
        self.point = np.zeros(size)

    def try_start(self, start: Floats) -> None:
        pass
