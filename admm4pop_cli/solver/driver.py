"""Set up, update, solve. Every command and function that solves a problem does so through a `Driver`."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.records import amended
from ..execution.monitor import Check, Monitor, Stopped, go_on
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.result import Result
from ..model.settings import Settings
from ..reformulate.refill.refiller import Refiller, can_refill
from .algorithms import Run, run_algorithm
from .clock import Clock
from .fit.conclusion import run_fit
from .fit.statistics import with_statistics
from .fit.structure import FitStructure, find_fit
from .local.options import LIMITS
from .local.solver import LocalSolver
from .outcome import Outcome
from .preparation import Preparation, prepare_once
from .search.engine import Engine
from .stopped import plain_start, stopped_at
from .verdict.judge import judge
from .verdict.undeclared import undeclared

_BEST_STATUS_FIRST = ("solved", "unbounded", "infeasible", "feasible", "inaccurate", "unsolved")


def run_solver(
    problem: Problem,
    settings: Settings,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
    proposer: str | None = None,
) -> Result:
    """Solves a problem once."""
    driver = Driver(problem, settings, proposer)
    return driver.solve(problem, monitor or Monitor(settings.time_limit), workers)[0]


class _ForUpdates(NamedTuple):
    refiller: Refiller
    engine: Engine


class Driver:
    """It is set up for a reference problem, and solves any that differ from it in their numbers or start.

    Its parts are made when first needed. Threads may share it, and no answer depends on an earlier one.
    """

    def __init__(self, reference: Problem, settings: Settings, proposer: str | None = None) -> None:
        """A `proposer` is the only one that the search uses, which serves to measure what the others add."""
        self._reference, self._settings, self._proposer = reference, settings, proposer
        self._preparation: Preparation | None = None
        self._engine: Engine | None = None

    @np.errstate(all="ignore")
    def set_up(self, for_updates: bool) -> None:
        """Makes its parts now, so that no solve has to."""
        if self._settings.decentralized or self._fit_of(self._reference) is not None:
            return
        local = self._prepared().local
        if local is not None and local.flat.size and self._settings.algorithm != "paper":
            self._engine = Engine(local, self._settings, Monitor())
            self._engine.complete()
        if for_updates and self._for_updates is not None:
            self._for_updates.engine.complete()

    def solve(self, problem: Problem, monitor: Monitor, workers: Workers | None) -> tuple[Result, Driver]:
        """Returns the result, and the driver to go on with: this one, or one set up for `problem`."""
        # Diverging starts overflow as a matter of course; the verdict deals with what is not finite.
        with monitor.catching_interrupts(), np.errstate(all="ignore"):
            run = Run(self._settings, monitor, Clock(problem.parse_seconds), workers, self._proposer)
            if self._settings.decentralized:
                from .decentralized.run import solve_decentralized

                return solve_decentralized(problem, run, run_solver), self
            fit = self._fit_of(problem)
            result, driver = self._solve(problem, run) if fit is None else self._solve_fit(fit, problem, run)
            result = with_statistics(result) if self._settings.statistics else result
        if log := monitor.observer.log:
            log(f"result: {result.status}, objective {result.objective:.9g}, {result.termination}")
        return result, driver

    def _fit_of(self, problem: Problem) -> FitStructure | None:
        is_free_to_choose = self._settings.polishes and not self._settings.wants_admm and not self._proposer
        return find_fit(problem) if is_free_to_choose else None

    def _solve_fit(self, fit: FitStructure, problem: Problem, run: Run) -> tuple[Result, Driver]:
        """A fit needs no set-up. Where it cannot have the last word, the general search starts from it."""
        outcome = run_fit(fit, problem, run.settings, run.monitor)
        if outcome is None:
            return self._solve(problem, run)
        if run.monitor.stopped or (outcome.claim == "minimum" and not run.settings.certify):
            return judge(outcome, problem, run.settings, run.clock), self
        is_feasible = outcome.measures is not None and outcome.measures.feasible
        if not is_feasible and not np.isnan(problem.start).all():
            return self._solve(problem, run)
        result, driver = self._solve(amended(problem, start=outcome.point, warm_start=None), run)
        return amended(result, problem=problem), driver

    def _solve(self, problem: Problem, run: Run) -> tuple[Result, Driver]:
        reference, driver = self._reference, self
        if problem.overrides is reference.overrides and problem.objective is reference.objective:
            result = self._solve_own(problem, run, run.monitor.observer.check)
        elif (updated := self._solve_updated(problem, run)) is None:
            driver = Driver(problem, self._settings)
            result = driver._solve_own(problem, run)
            if driver._prepared().local is None:  # an infeasible problem is a poor reference
                return result, self
        elif updated.status == "solved" or run.monitor.should_stop():
            return updated, self
        else:
            return _better(_solve_afresh(problem, run), updated), self
        if result.status == "solved" or problem.warm_start is None or run.monitor.should_stop():
            return result, driver
        return _better(driver._solve_own(_cold(problem), run), result), driver

    def _solve_own(self, problem: Problem, run: Run, check: Check = go_on) -> Result:
        """Solves the reference itself, from any start."""
        try:
            with run.clock.reformulating:
                preparation = self._prepared(check).with_start_of(problem)
        except Stopped:
            return judge(
                stopped_at(plain_start(problem), run.settings, run.monitor), problem, run.settings, run.clock
            )
        return _verdict(run_algorithm(preparation, run, self._engine), preparation, problem, run)

    def _solve_updated(self, problem: Problem, run: Run) -> Result | None:
        """Solves with the reference's scaling and analysis and no presolve, or returns None if that fails."""
        with run.clock.reformulating:
            if self._for_updates is None:
                return None
            refiller, engine = self._for_updates
            searches = problem.warm_start is None or run.settings.starts != 1
            prepared = refiller.refill(problem)
            if prepared is None or (searches and not refiller.suits_search(prepared)):
                return None
            preparation = Preparation(problem, engine.local.refilled(prepared))
        outcome = run_algorithm(preparation, run, engine)
        is_doubtful = refiller.has_degenerate_rows(prepared, outcome.inner_multipliers) or (
            not outcome.is_well_conditioned and refiller.needs_presolve(prepared)
        )
        if is_doubtful and not run.monitor.should_stop():
            return None
        return _verdict(outcome, preparation, problem, run)

    def _prepared(self, check: Check = go_on) -> Preparation:
        if self._preparation is None:
            self._preparation = prepare_once(self._reference, self._settings, check)
        return self._preparation

    @cached_property
    def _for_updates(self) -> _ForUpdates | None:
        """The paper's algorithm prepares for itself, and a proof has to account for each rounding."""
        preparation, settings = self._prepared(), self._settings
        if settings.algorithm == "paper" or settings.certify or preparation.two_valued:
            return None
        if preparation.local is None or not can_refill(preparation.local.prepared):
            return None
        refiller = Refiller(self._reference)
        local = LocalSolver(refiller.reference, settings.feasibility_tol)
        return _ForUpdates(refiller, Engine(local, settings, Monitor()))


def _verdict(outcome: Outcome, preparation: Preparation, problem: Problem, run: Run) -> Result:
    result = judge(outcome, preparation.problem, run.settings, run.clock)
    return result if preparation.two_valued is None else undeclared(result, preparation.two_valued, problem)


def _solve_afresh(problem: Problem, run: Run) -> Result:
    """Solves with a new set-up, so that no failure is due to old scaling, no presolve or a warm start."""
    cold = _cold(problem)
    return Driver(cold, run.settings)._solve_own(cold, run)


def _cold(problem: Problem) -> Problem:
    warm = problem.warm_start
    return problem if warm is None else amended(problem, start=warm.cold_start, warm_start=None)


def _better(later: Result, earlier: Result) -> Result:
    """A feasible point gives way only to one that is at least as good."""
    better = min(later, earlier, key=lambda each: _BEST_STATUS_FIRST.index(each.status))
    if earlier.status == "feasible" and later.status in ("solved", "feasible"):
        loss = later.problem.sign * (later.objective - earlier.objective)
        better = earlier if loss > LIMITS.same_objective * max(abs(later.objective), 1) else later
    return amended(better, timings=later.timings)
