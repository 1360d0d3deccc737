"""From the search's outcome to one with a bound."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...certify.box import Box
from ...certify.budget import Budget, time_left
from ...certify.certificate import Certificate, Incumbent
from ...certify.hierarchy import CLOSED, DEFAULT_WORK, FIXED_ORDER_WORK, find_bound
from ...certify.linear import within_tolerance
from ...certify.plans import lowest_order
from ...execution.monitor import Monitor
from ...model.errors import InputError
from ...model.extras import import_extra
from ...model.problem import Problem
from ...model.settings import Settings
from ...reformulate.flat.rounding import MOST_RELATIVE_ERROR, enclosure, widened
from ...reformulate.prepare import Prepared
from ..measures import measure
from ..outcome import Bound, Outcome
from ..preparation import Preparation
from ..search.landmarks import Landmarks
from ..stopped import STOP_REASONS
from ..verdict.conflict import Proof
from ..verdict.diagnosis import diagnose
from ..verdict.gap import allowed_gap
from .incumbent import BestPoint, NoPoint

CONFLICT_WORK, CONFLICT_WORK_PER_TRIAL = 5.0, 1.0  # estimated seconds, for narrowing a conflict down
TRIES_PER_LANDMARK, MOST_LANDMARK_TRIES = 4, 64  # local solves, before a numerical bound is believed
LEAST_SIZE_FOR_MULTIPLIERS = 100  # below it, the other steps are affordable and prove as much

_BLURRED = "rounding the data to double precision may have moved the optimum"


class Certifier:
    """Seeks the bound. It is made before the search, so that a hopeless request is refused at once."""

    def __init__(self, preparation: Preparation, settings: Settings, monitor: Monitor) -> None:
        for module in ("clarabel", "scs"):
            import_extra(module, extra="certify", purpose="--certify")
        self._preparation, self._settings, self._monitor = preparation, settings, monitor
        self._conflict_work = CONFLICT_WORK
        local = preparation.local
        if local and settings.order and settings.order < (lowest := lowest_order(local.flat)):
            degree = local.flat.rows.term_degree.max()
            raise InputError(
                f"--order {settings.order} is too low for a problem of degree {degree}",
                f"Give --order {lowest} or more, or leave it out.",
            )

    def certify(self, outcome: Outcome) -> Outcome:
        """The outcome with a bound, or with the reason why there is none. Its point may be a better one."""
        local, monitor = self._preparation.local, self._monitor

        def diagnosed(outcome: Outcome, bound: Bound, proof: Proof | None = None) -> Outcome:
            problem = self._preparation.problem
            return diagnose(replace(outcome, bound=bound), problem, self._settings, monitor, proof)

        if outcome.claim in ("infeasible", "unbounded"):
            return diagnosed(outcome, Bound(reason=f"the problem is {outcome.claim}"))
        if local is None:
            reason = self._preparation.refutation
            return diagnosed(replace(outcome, claim="infeasible", reason=reason), Bound(reason=reason))
        if outcome.imprecise:
            return replace(outcome, bound=Bound(reason=_BLURRED))
        monitor.stage = "certify"
        if bound := self._bound_from_multipliers(outcome):
            return replace(outcome, bound=bound)
        best = BestPoint(local, self._settings, monitor, outcome)
        certificate, obstacle = self._find_bound(local.prepared, best)
        outcome = replace(best.outcome, termination=monitor.stopped or best.outcome.termination)
        if certificate.bound == math.inf:
            reason = f"{_source(certificate)} rules out every point"
            bound = Bound(math.nan, certificate.method, certificate.order, certificate.rigorous, reason)
            return diagnosed(
                replace(outcome, claim="infeasible", reason=reason), bound, self._proves_infeasible
            )
        obstacle = STOP_REASONS[monitor.stopped] if monitor.stopped else obstacle
        return diagnosed(outcome, _in_users_units(certificate, obstacle, local.prepared))

    def _bound_from_multipliers(self, outcome: Outcome) -> Bound | None:
        """Returns the Lagrangian's bound if that closes the gap."""
        problem, multipliers = self._preparation.problem, outcome.multipliers
        is_suited = problem.size >= LEAST_SIZE_FOR_MULTIPLIERS and not self._settings.order
        if not is_suited or multipliers is None or problem.integer.any() or self._monitor.should_stop():
            return None
        from ...certify.lagrangian import lagrangian_bound  # loads SciPy's sparse matrices

        measures = measure(problem, outcome.point, self._settings.feasibility_tol)
        if not measures.feasible or outcome.claim == "asymptotic":
            return None
        least = lagrangian_bound(problem, outcome.point, multipliers, self._monitor.poll)
        gap = problem.sign * measures.objective - least
        if not gap <= CLOSED * allowed_gap(problem, measures, outcome.objective_unit):
            return None
        reason = "the bound comes from the multipliers, with which the Lagrangian is convex"
        return Bound(problem.sign * least, "multipliers", None, True, reason, "rounding leaves a gap")

    def _seconds_left(self) -> float:
        return time_left(self._monitor)

    def _find_bound(self, prepared: Prepared, best: BestPoint) -> tuple[Certificate, str]:
        def new_budget(clock: Callable[[], float] = self._seconds_left) -> Budget:
            work = FIXED_ORDER_WORK if self._settings.order else DEFAULT_WORK
            return Budget(work, clock, self._settings.time_limit is not None, best.show_gap)

        if best.value == math.inf:
            # Once a point is found, exact rows serve better.
            budget = new_budget(lambda: self._seconds_left() if best.value == math.inf else 0.0)
            found = self._bound(prepared, best, budget, loosely=True)
            if best.value == math.inf:
                return found
        found = self._bound(prepared, best, new_budget(), loosely=False)
        if not found[0].rigorous and self._refutes(found[0], prepared, best):
            return self._bound(prepared, best, new_budget(), loosely=False)
        return found

    def _refutes(self, numerical: Certificate, prepared: Prepared, best: BestPoint) -> bool:
        """A numerical bound can miss a narrow well far away, so the places where one could be are tried."""
        landmarks, random = Landmarks.find(prepared.original.problem), np.random.default_rng(0)
        if landmarks is None or not numerical.is_within(1, best):
            return False
        for _ in range(min(TRIES_PER_LANDMARK * len(landmarks.values), MOST_LANDMARK_TRIES)):
            best.try_start(landmarks.moved(random, prepared, best.point))
        return best.value < numerical.bound - best.tolerance

    def _proves_infeasible(self, prepared: Prepared) -> bool:
        allowed = min(self._conflict_work, CONFLICT_WORK_PER_TRIAL)
        if allowed <= 0 or not prepared.flat.size:
            return False
        budget = Budget(allowed, self._seconds_left)
        certificate, _ = self._bound(prepared, NoPoint(prepared.flat.size), budget, loosely=True)
        self._conflict_work -= allowed - budget.work
        return certificate.bound == math.inf

    def _bound(
        self, prepared: Prepared, incumbent: Incumbent, budget: Budget, loosely: bool
    ) -> tuple[Certificate, str]:
        """`loosely` takes in the points that are feasible only within the tolerance, as "infeasible" must."""
        error = prepared.rounding_error()
        flat, box = widened(prepared.flat, error), Box(*enclosure(prepared.flat, error))
        if loosely:
            flat = within_tolerance(flat, box, self._settings.feasibility_tol, prepared.row_scale)
            box = Box(*flat.bounds)
        is_known = (
            all(np.isfinite(part).all() for part in error) and error.relative.max() <= MOST_RELATIVE_ERROR
        )
        objective_error = float(error.constant[0]) if is_known else 0.0
        certificate, obstacle = find_bound(flat, box, incumbent, self._settings.order, budget)
        certificate = replace(certificate, bound=certificate.bound - objective_error)
        if certificate.rigorous and not is_known:
            certificate = replace(certificate, caveat="rounding")
        if prepared.is_unresolved and not certificate.rigorous:
            return Certificate(), _BLURRED
        return certificate, obstacle


def _in_users_units(certificate: Certificate, obstacle: str, prepared: Prepared) -> Bound:
    # The way back to the user's units rounds too.
    scaled = float(certificate.bound - MOST_RELATIVE_ERROR * abs(certificate.bound))
    if not math.isfinite(value := scaled * prepared.objective_scale + 0.0):
        return Bound(reason=obstacle)
    reason = f"the bound comes from {_source(certificate)}"
    if not certificate.rigorous:
        reason += f", and is numerical since {_cause(certificate, prepared.original.problem)}"
    method, order, obstacle = certificate.method, certificate.order, obstacle or "rounding leaves a gap"
    return Bound(value, method, order, certificate.rigorous, reason, obstacle)


def _cause(certificate: Certificate, problem: Problem) -> str:
    if certificate.caveat == "rounding":
        return "terms cancelled in presolve, and their rounding could not be bounded"
    if certificate.caveat == "size":
        return "the problem is too large for more than its optimality conditions to be checked"
    if np.isinf(problem.upper - problem.lower).any():
        return "some variables have no bounds"
    return "the bounds are too wide to check it over"


def _source(certificate: Certificate) -> str:
    moments = f"the moment relaxation of order {certificate.order}"
    return {
        "linear relaxation": "the linear relaxation",
        "moment relaxation": moments,
        "integer branching": "branching on the integers, with the linear relaxation",
        "branching": f"branching on {moments if certificate.order else 'the linear relaxation'}",
    }.get(str(certificate.method), str(certificate.method))
