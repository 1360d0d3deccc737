"""The interior-point method, bound to one prepared problem. Users know its work as the polish."""

import math

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats
from ...core.records import amended
from ...execution.monitor import Observer
from ...execution.once import Once
from ...reformulate.flat import FlatProblem
from ...reformulate.prepare import Prepared
from .candidate import Attempt, Candidate, Origin
from .log import IterationLog
from .options import LIMITS, LocalOptions


class LocalSolver:
    """Threads may share it, and it can be sent to a worker."""

    def __init__(self, prepared: Prepared, feasibility_tol: float) -> None:
        self.prepared, self.flat, self.feasibility_tol = prepared, prepared.flat, feasibility_tol
        self.has_integers = bool(self.flat.integer.any())
        wanted = LIMITS.share_of_feasibility_tol * feasibility_tol
        self.tolerance = max(min(wanted, LIMITS.loosest_tolerance), LIMITS.tightest_tolerance)
        self._objective_unit = min(float(prepared.row_scale[0]), 1.0)
        self._derivatives: Once[core.Derivatives] = Once()

    def refilled(self, prepared: Prepared) -> "LocalSolver":
        """For a problem with the same terms and scaling. The two share one analysis."""
        return amended(self, prepared=prepared, flat=prepared.flat)

    def on_part(self, flat: FlatProblem, row_scale: Floats) -> "LocalSolver":
        """For some of the rows and variables. Its points cannot be taken back to the user's problem."""
        part = amended(self.prepared, flat=flat, row_scale=row_scale, all_terms=None)
        return LocalSolver(part, self.feasibility_tol)

    def finish(self, candidate: Candidate, observer: Observer) -> Attempt:
        bounds = candidate.bounds or self.with_integers_fixed(candidate.point)
        if candidate.options is None:
            return self.judge(np.clip(candidate.point, *bounds), candidate.origin)
        if (self.has_integers or not self.flat.size) and (bounds[0] == bounds[1]).all():
            attempt = self._with_nothing_to_move(bounds[0], candidate.origin)
        else:
            attempt = self._solve(candidate, candidate.options, bounds, observer)
        if candidate.is_cut_short:
            attempt.end = "stopped"
        return attempt

    def derivatives(self, poll: core.Poll) -> core.Derivatives | None:
        """None after a stop."""
        rows = self.prepared.all_terms or self.flat.rows
        analysed = self._derivatives.get(lambda: core.Derivatives.analyse(rows, self.flat.size, poll))
        return analysed and core.Derivatives(analysed.handle, analysed.flops, rows.coefficient)

    def most_work(self, flops: float) -> float:
        """Of one run, whose factorizations each take `flops`."""
        terms = len(self.flat.rows.coefficient)
        return LIMITS.most_work + LIMITS.most_work_per_term * terms + LIMITS.most_work_per_flop * flops

    def judge(self, point: Floats, origin: Origin) -> Attempt:
        """The point as it stands."""
        flat = self.flat
        rows = core.measure_rows(flat.rows, point, flat.row_limits, flat.integer, self.prepared.row_scale)
        return Attempt(point, origin, rows.sums[0], rows.worst_relative / self.feasibility_tol)

    def with_integers_fixed(self, point: Floats) -> Bounds:
        flat = self.flat
        if not self.has_integers:
            return flat.bounds
        whole = np.clip(np.rint(point), *flat.bounds)
        return np.where(flat.integer, whole, flat.lower), np.where(flat.integer, whole, flat.upper)

    def objective_size(self, objective: float) -> float:
        """What a change in the objective is measured against: the user's 1, or the objective if larger."""
        return max(self._objective_unit, abs(objective))

    def least_gain(self, objective: float) -> float:
        """By how much another objective must differ from this one to count as different."""
        return LIMITS.same_objective * self.objective_size(objective)

    def cutoff(self, record: float) -> float:
        """What an objective must stay below, to beat the record."""
        return record - self.least_gain(record) if record < math.inf else math.inf

    def _with_nothing_to_move(self, point: Floats, origin: Origin) -> Attempt:
        attempt = self.judge(point, origin)
        attempt.end = "converged" if attempt.feasible else "locally_infeasible"
        attempt.multipliers = np.zeros(len(self.flat.rows))
        return attempt

    def _solve(
        self, candidate: Candidate, options: LocalOptions, bounds: Bounds, observer: Observer
    ) -> Attempt:
        flat, poll = self.flat, observer.poll
        derivatives = self.derivatives(poll)
        if derivatives is None:
            attempt = self.judge(np.clip(candidate.point, *bounds), candidate.origin)
            attempt.end = "stopped"
            return attempt
        trace = np.empty((options.most_iterations + 1, len(core.INTERIOR_COLUMNS)))
        log = observer.log and IterationLog(observer, candidate, trace, self.prepared.objective_scale)
        warm_mu = None if candidate.multipliers is None else candidate.mu
        run = core.interior_point(
            derivatives,
            candidate.point,
            bounds,
            flat.row_limits,
            log.poll if log else poll,
            scale=np.maximum(np.abs(candidate.point), options.least_scale),
            row_unit=self.prepared.row_scale,
            first_multipliers=None if warm_mu is None else candidate.multipliers,
            first_mu=options.first_mu if warm_mu is None else warm_mu,
            first_penalty=options.first_penalty,
            tolerance=options.tolerance or self.tolerance,
            stationarity=options.stationarity,
            cutoff=candidate.cutoff,
            crawl_cutoff=candidate.crawl_cutoff,
            most_work=self.most_work(derivatives.flops),
            overrides=options.overrides,
            trace=trace,
            seconds=observer.seconds_left(),
        )
        if log:
            log.close(run.iterations, run.end)
        return Attempt(
            run.point,
            candidate.origin,
            run.objective,
            run.violation / self.feasibility_tol,
            end=run.end,
            multipliers=run.multipliers,
            mu=run.mu,
            work=run.work,
            trace=trace[: run.iterations + 1].copy(),
        )
