"""`--certify`: a bound on the user's problem, sought after the search, and what it does to the result."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..certify.budget import Budget
from ..certify.certificate import Certificate
from ..certify.hierarchy import DEFAULT_WORK, FIXED_ORDER_WORK, find_bound
from ..certify.linear import within_tolerance
from ..certify.monomials import Box
from ..certify.plans import lowest_order
from ..core.arrays import Floats
from ..execution.monitor import Monitor
from ..model.errors import InputError
from ..model.extras import import_extra
from ..model.result import Result
from ..model.settings import Settings
from ..reformulate.prepare import Prepared
from .local.candidate import Attempt, Candidate, Origin
from .local.options import STAY_CLOSE, LocalOptions
from .local.outcome import outcome_of
from .local.runaway import is_trustworthy
from .local.solver import LocalSolver
from .outcome import Outcome
from .preparation import Preparation

CERTIFIED_GAP = 1e-4

Judge = Callable[[Outcome], Result]


class Certifier:
    """Made before the search, so that a request that cannot be met is refused before any time is spent."""

    def __init__(self, preparation: Preparation, settings: Settings, monitor: Monitor) -> None:
        for module in ("clarabel", "scs"):
            import_extra(module, extra="certify", purpose="--certify")
        self._preparation, self._settings, self._monitor = preparation, settings, monitor
        local = preparation.local
        if local and settings.order and settings.order < (lowest := lowest_order(local.flat)):
            degree = local.flat.rows.term_degree.max()
            raise InputError(
                f"--order {settings.order} is too low for a problem of degree {degree}",
                f"Give --order {lowest} or more, or leave it out.",
            )

    def certify(self, outcome: Outcome, judge: Judge) -> Result:
        """With the polish, points from the relaxation may replace the outcome's own."""
        local = self._preparation.local
        if outcome.claim in ("infeasible", "unbounded"):
            return _annotated(judge(outcome), Certificate(), f"the problem is {outcome.claim}")
        if local is None:
            reason = self._preparation.refutation
            return _annotated(
                judge(replace(outcome, claim="infeasible", reason=reason)), Certificate(), reason
            )
        self._monitor.stage = "certify"
        best = _Best(local, self._monitor, outcome, judge, may_improve=self._settings.polishes)
        certificate, obstacle = self._find_bound(local.prepared, best)
        outcome = replace(best.outcome, termination=self._monitor.stopped or best.outcome.termination)
        if certificate.bound == math.inf:
            reason = f"{_source(certificate)} rules out every point"
            return _annotated(judge(replace(outcome, claim="infeasible", reason=reason)), certificate, reason)
        if self._monitor.stopped:
            obstacle = {"interrupted": "interrupted", "time_limit": "out of time"}[self._monitor.stopped]
        return _with_bound(judge(outcome), certificate, obstacle, local.prepared.objective_scale)

    def _find_bound(self, prepared: Prepared, best: _Best) -> tuple[Certificate, str]:
        order, monitor = self._settings.order, self._monitor
        work = FIXED_ORDER_WORK if order else DEFAULT_WORK
        box = Box(prepared.implied_lower, prepared.implied_upper)

        def seconds_left() -> float:
            return 0.0 if monitor.observer.should_stop() else monitor.seconds_left()

        if best.value == math.inf:
            # "Infeasible" has to hold within the tolerance too. With a point found, exact rows serve better.
            loose = within_tolerance(prepared.flat, box, self._settings.feasibility_tol, prepared.row_scale)
            budget = Budget(work, lambda: seconds_left() if best.value == math.inf else 0.0)
            found = find_bound(loose, Box(*loose.bounds), best, order, budget)
            if best.value == math.inf:
                return found
        return find_bound(prepared.flat, box, best, order, Budget(work, seconds_left))


class _Best:
    """The incumbent of certify/, judged on the user's own problem."""

    def __init__(
        self, local: LocalSolver, monitor: Monitor, outcome: Outcome, judge: Judge, may_improve: bool
    ) -> None:
        self._local, self._monitor, self._judge, self._may_improve = local, monitor, judge, may_improve
        self._adopt(outcome, judge(outcome))

    def _adopt(self, outcome: Outcome, result: Result) -> None:
        prepared, feasible = self._local.prepared, _is_feasible(result)
        self.outcome, self.is_minimum = outcome, result.status == "solved"
        point = prepared.reduce_point(result.point)
        self.point = np.where(np.isfinite(point) & (feasible | (np.abs(point) < 1e3)), point, 0.0)
        self.value = result.objective / prepared.objective_scale if feasible else math.inf
        self.tolerance = _allowed_gap(result) / abs(prepared.objective_scale) if feasible else 0.0
        if feasible:
            self._monitor.best_objective = result.objective

    def try_start(self, start: Floats) -> None:
        for options in (STAY_CLOSE, LocalOptions()) if self._may_improve else ():
            candidate = Candidate(start, Origin("the relaxation's moments"), options)
            attempt = self._local.finish(candidate, self._monitor.observer)
            # A minimum gives way to a mere feasible point only if that is clearly better.
            margin = self.tolerance * (0.01 if attempt.is_minimum else 0.2)
            better = attempt.feasible and attempt.objective < self.value - margin
            if better and is_trustworthy(self._local.flat, attempt.point):
                outcome = self._outcome_of(attempt)
                if _is_feasible(result := self._judge(outcome)):
                    self._adopt(outcome, result)
            if attempt.is_minimum:
                return

    def _outcome_of(self, attempt: Attempt) -> Outcome:
        old = self.outcome
        others = [(old.point, old.count)] * self.is_minimum + list(old.other_minima)
        return outcome_of(attempt, self._local.prepared, other_minima=others, details=old.details)


def _is_feasible(result: Result) -> bool:
    return result.status in ("solved", "feasible")


def _allowed_gap(result: Result) -> float:
    return CERTIFIED_GAP * max(1.0, abs(result.objective))


def _with_bound(result: Result, certificate: Certificate, obstacle: str, objective_scale: float) -> Result:
    bound = certificate.bound * objective_scale + 0.0
    if not math.isfinite(bound):
        return _annotated(result, Certificate(), obstacle)
    if _is_feasible(result):
        bound = (min if objective_scale > 0 else max)(bound, result.objective)
        gap = abs(result.objective - bound)
        result = replace(result, gap=gap, certified=gap <= _allowed_gap(result))
    reason = f"the bound comes from {_source(certificate)}"
    if not certificate.rigorous:
        reason += ", and is numerical since some variables have no bounds"
    if result.certified and result.status == "solved" and result.problem.sense is not None:
        message = "Found a global optimum" + ("." if certificate.rigorous else ", by a numerical bound.")
        result = replace(result, message=message)
    return _annotated(
        replace(result, bound=bound), certificate, reason if result.certified else f"{reason}; {obstacle}"
    )


def _source(certificate: Certificate) -> str:
    return {
        "linear relaxation": "the linear relaxation",
        "moment relaxation": f"the moment relaxation of order {certificate.order}",
        "branching": f"branching on the moment relaxation of order {certificate.order}",
    }.get(str(certificate.method), str(certificate.method))


def _annotated(result: Result, certificate: Certificate, reason: str) -> Result:
    described = {
        "method": certificate.method,
        "order": certificate.order,
        "rigorous": certificate.rigorous,
        "reason": reason,
    }
    return replace(result, details={**result.details, "certificate": described})
