"""A shortcut for one start on a problem without presolve, which is a single call of the core.

On a small problem the full solver spends several times as long in Python as in C. This gives the answer that
it gives, where that is a plain minimum. At anything else it gives up.
"""

from __future__ import annotations

import time
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..core.evaluation import PROPAGATION_VISITS
from ..core.records import amended
from ..core.resolve import StepPlan
from ..execution.monitor import Monitor
from ..model.problem import Problem, WarmStart
from ..model.result import Minimum, Result
from ..model.settings import Settings
from ..reformulate.flat_map import users_numbers
from ..reformulate.multipliers import LARGE_MULTIPLIER
from ..reformulate.refill import Change, Refill, Refiller
from ..reformulate.splitting import EXACT_WEIGHT, IDLE_WEIGHT
from .clock import Clock
from .local.options import LIMITS, RUNAWAY, WARM, LocalOptions
from .local.solver import LocalSolver
from .search.engine import Engine
from .search.options import ADMM_STARTS
from .search.proposers import spread_rho
from .verdict.messages import success


class Step:
    """Threads may share it."""

    def __init__(self, engine: Engine, refiller: Refiller | None = None) -> None:
        """Only for a problem that it `suits`. The `refiller` is the one whose anchor the engine has."""
        local, settings, observer = engine.local, engine.settings, Monitor().observer
        prepared, model = local.prepared, local.compiled(observer.poll, True).oracle
        assert model is not None
        self._original, problem = prepared.original, prepared.original.rewriting.polynomial
        first, strategy = engine.strategy.proposers[0], engine.strategy
        is_screened = first == "admm" and not strategy.takes_linear_steps
        screening = (
            engine.admm.screening(spread_rho(strategy), strategy.admm, strategy.trial, observer)
            if is_screened
            else None
        )
        ranges = _for_new_ranges(engine, refiller, is_screened=bool(screening)) if refiller else {}
        self._cold_changes = Change.COSTS | (Change.IN_RANGES if ranges else 0)
        self._starts_cold = not engine.sampler.is_given and (first == "raw" or screening is not None)
        self._plan = StepPlan(
            model,
            engine.admm.factor(observer) if screening else None,
            screening or {},
            options=_options(engine, model.flops),
            size=problem.size,
            symbols=problem.size + len(problem.definitions),
            definitions=problem.definitions,
            objective=problem.objective,
            constraints=problem.constraints,
            kept_definitions=prepared.original.kept_definitions,
            variable_scale=prepared.variable_scale,
            row_scale=prepared.row_scale,
            cold_point=engine.sampler.first(settings.seed),
            most_local_iterations=WARM.most_iterations,
            screening_options=ADMM_STARTS,
            **(ranges or {"offset": None}),
        )
        self._flat, self._own_start = prepared.flat, prepared.original.problem.start
        self._solved = object.__new__(Result)  # its other fields are those of each run, or have defaults
        vars(self._solved).update(
            settings=settings, status="solved", termination="converged", message=success(problem)
        )

    @staticmethod
    def suits(local: LocalSolver, settings: Settings) -> bool:
        is_plain = not (local.has_integers or local.prepared.has_hidden_variables)
        return is_plain and settings.starts == 1 and settings.polishes and not settings.certify

    def solve_own(self, monitor: Monitor, clock: Clock) -> Result | Problem:
        """For an engine whose problem was prepared without any presolve."""
        flat, rewriting = self._flat, self._original.rewriting
        numbers = np.concatenate([flat.rows.coefficient, *flat.row_limits, *flat.bounds] * 2)
        refill = Refill(rewriting, users_numbers(rewriting.polynomial), numbers, change=0)
        return self.solve(rewriting.problem, refill, monitor, clock)

    def solve(self, problem: Problem, refill: Refill, monitor: Monitor, clock: Clock) -> Result | Problem:
        """Or else the problem that is left to solve."""
        start = multipliers = None
        if (warm := problem.warm_start) is not None:
            start, multipliers = problem.start, self._original.warm_multipliers(problem)
        elif refill.change & ~self._cold_changes or not self._starts_cold or self._is_given(problem):
            return problem
        is_solved, point, figures = self._plan.run(
            refill.users,
            refill.numbers,
            start,
            multipliers,
            bool(refill.change & Change.IN_RANGES),
            monitor.poll,
            monitor.deadline - time.monotonic(),
        )
        if point is None or not (is_solved or monitor.should_stop()):
            return problem
        if not is_solved:  # and no time is left to reach this point again
            return amended(problem, start=point, warm_start=warm or WarmStart(problem.start))
        return amended(
            self._solved,
            **figures,
            problem=problem,
            point=point,
            minima=[Minimum(figures["objective"], 1, point)],
            timings=clock.timings(),
            details={"starts": 1},
        )

    def _is_given(self, problem: Problem) -> bool:
        """Whether it has a start of its own. The look at the whole array is saved where it is a known one."""
        if problem.start is not self._own_start:
            if not np.isnan(problem.start).all():
                return True
            self._own_start = problem.start
        return False


def _for_new_ranges(engine: Engine, refiller: Refiller, is_screened: bool) -> dict[str, Any]:
    """What a cold start needs to follow other limits and bounds. Nothing where they decide more than that."""
    rows, settings = engine.local.flat.rows, engine.settings
    has_curved_rows = rows.term_degree[rows.row_start[1] :].max(initial=0) > 1
    may_lose_convexity = engine.is_convex and (has_curved_rows or rows.term_degree.max(initial=0) > 2)
    if may_lose_convexity or settings.mode == "relaxed":
        return {}
    return {
        "offset": engine.sampler.first_offset(settings.seed),
        "farthest": refiller.farthest,
        "most_visits": PROPAGATION_VISITS,
        "defining_rows": engine.admm.lift().lifted.defining_rows if is_screened else None,
        "exact_weight": EXACT_WEIGHT,
        "idle_weight": IDLE_WEIGHT,
    }


def _options(engine: Engine, flops: float) -> Any:
    local = engine.local
    return SimpleNamespace(
        feasibility_tol=local.feasibility_tol,
        tolerance=local.tolerance,
        stationarity=LocalOptions.stationarity,
        most_work=local.most_work(flops),
        least_scale=LocalOptions.least_scale,
        cold_mu=LocalOptions.first_mu,
        warm_mu=WARM.first_mu,
        objective_unit=local.objective_size(0.0),
        same_objective=LIMITS.same_objective,
        worth_refining=LIMITS.worth_refining,
        near=RUNAWAY.near,
        large_multiplier=LARGE_MULTIPLIER,
        sign=local.prepared.original.problem.sign,
    )
