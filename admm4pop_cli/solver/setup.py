"""What is set up once, for many solves of problems that differ from one another only in their numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.records import amended
from ..execution.monitor import Monitor
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.result import Result
from ..model.settings import Settings
from ..reformulate.refill import Refill, Refiller, can_refill
from ..reformulate.two_values import TwoValued
from .clock import Clock
from .local.solver import LocalSolver
from .preparation import Preparation, prepare_once
from .search.engine import Engine
from .solve import run_prepared, run_solver
from .step import Step

_BEST_STATUS_FIRST = ("solved", "unbounded", "infeasible", "feasible", "inaccurate", "unsolved")


@dataclass(frozen=True)
class _ForOtherNumbers:
    refiller: Refiller
    engine: Engine
    step: Step | None


class Setup:
    """Its parts are made when first needed. Threads may share it, and no answer depends on an earlier one."""

    def __init__(self, anchor: Problem, settings: Settings) -> None:
        self._anchor, self._settings = anchor, settings
        self._has_two_valued = settings.polishes and TwoValued.find(anchor) is not None

    def complete(self, for_other_numbers: bool) -> None:
        """Makes its parts now, so that no solve has to."""
        if self._has_two_valued:
            return
        if self._own_engine is not None:
            self._own_engine.complete()
        if for_other_numbers and self._reusable is not None:
            self._reusable.engine.complete()

    def solve(self, problem: Problem, monitor: Monitor, workers: Workers | None) -> tuple[Result, Setup]:
        """Also returns the setup that served: this one, or a new one with `problem` as its anchor."""
        if self._has_two_valued:
            return run_solver(problem, self._settings, monitor, workers), self
        clock, refill = Clock(problem.parse_seconds), None
        is_anchor = (
            problem.overrides is self._anchor.overrides and problem.objective is self._anchor.objective
        )
        if not is_anchor and (reusable := self._reusable):
            refill = reusable.refiller.refill(problem)
            if refill and reusable.step:
                clock.note_reformulated()
                answer = reusable.step.solve(problem, refill, monitor, clock)
                if isinstance(answer, Result):
                    return answer, self
                problem = answer
        with np.errstate(all="ignore"):
            return self._solve_in_full(problem, is_anchor, refill, monitor, clock, workers)

    def _solve_in_full(
        self,
        problem: Problem,
        is_anchor: bool,
        refill: Refill | None,
        monitor: Monitor,
        clock: Clock,
        workers: Workers | None,
    ) -> tuple[Result, Setup]:
        setup, settings, engine, prepared = self, self._settings, None, None
        with clock.reformulating():
            if is_anchor and (engine := self._own_engine):
                prepared = engine.local.prepared
            elif refill and self._reusable:
                engine, prepared = self._reusable.engine, self._reusable.refiller.prepare(refill)
            if engine and prepared:
                preparation = Preparation(problem, engine.local.refilled(prepared.with_problem(problem)))
            else:
                setup, engine = Setup(problem, settings), None
                preparation = setup._presolved
        result = run_prepared(preparation, settings, monitor, clock, workers, anchor=engine)
        if preparation.local is None:  # an infeasible problem is a poor anchor
            return result, self
        is_fresh = problem.warm_start is None and (is_anchor or engine is None)
        if is_fresh or result.status == "solved" or monitor.should_stop():
            return result, setup
        # No failure may be due to the anchor's scaling, to the lack of presolve or to a warm start.
        if problem.warm_start is not None:
            problem = amended(problem, start=problem.warm_start.cold_start, warm_start=None)
        with clock.reformulating():
            preparation = prepare_once(problem, settings)
        fresh = run_prepared(preparation, settings, monitor, clock, workers)
        better = min(fresh, result, key=lambda each: _BEST_STATUS_FIRST.index(each.status))
        return amended(better, timings=fresh.timings), setup

    @cached_property
    @np.errstate(all="ignore")
    def _presolved(self) -> Preparation:
        return prepare_once(self._anchor, self._settings)

    @cached_property
    @np.errstate(all="ignore")
    def _own_engine(self) -> Engine | None:
        local = self._presolved.local
        if local is None or not local.flat.size or self._settings.algorithm == "paper":
            return None
        return Engine(local, self._settings, Monitor())

    @cached_property
    @np.errstate(all="ignore")
    def _reusable(self) -> _ForOtherNumbers | None:
        """The paper's algorithm prepares for itself, and a proof has to account for each rounding."""
        local, settings = self._presolved.local, self._settings
        if (
            settings.algorithm == "paper"
            or settings.certify
            or local is None
            or not can_refill(local.prepared)
        ):
            return None
        refiller = Refiller(self._anchor)
        engine = Engine(LocalSolver(refiller.anchor, settings.feasibility_tol), settings, Monitor())
        return _ForOtherNumbers(
            refiller, engine, Step(engine, refiller) if Step.suits(engine.local, settings) else None
        )
