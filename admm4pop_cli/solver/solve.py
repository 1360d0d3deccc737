"""One solve: prepare once, run an algorithm, certify, judge."""

from functools import partial

import numpy as np

from ..execution.monitor import Monitor, Stopped
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.result import Result
from ..model.settings import Settings
from ..reformulate.two_values import TwoValued
from .algorithms import run_algorithm
from .clock import Clock
from .discrete.enumeration import enumerate_choices
from .local.solver import LocalSolver
from .preparation import Preparation, prepare_once
from .search.engine import Engine
from .search.options import STRATEGY
from .search.strategy import problem_size
from .step import Step
from .stopped import plain_start, stopped_at
from .verdict.diagnosis import diagnose
from .verdict.judge import judge
from .verdict.undeclared import as_written


def run_solver(
    problem: Problem,
    settings: Settings,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
    proposer: str | None = None,
) -> Result:
    """A `proposer` is the only one that the search uses, which serves to measure what the others add."""
    clock, monitor = Clock(problem.parse_seconds), monitor or Monitor(settings.time_limit)
    # Diverging starts overflow as a matter of course; the verdict deals with what is not finite.
    with monitor.catching_interrupts(), np.errstate(all="ignore"):
        found = TwoValued.find(problem) if settings.polishes else None
        try:
            preparation = prepare_once(found.problem if found else problem, settings, monitor.observer.check)
        except Stopped:
            preparation = None
        clock.note_reformulated()
        if preparation is None:
            outcome = stopped_at(plain_start(problem), settings, monitor)
            return _logged(judge(outcome, problem, settings, clock), monitor)
        if found:
            return as_written(
                run_prepared(preparation, settings, monitor, clock, workers, proposer=proposer),
                found,
                problem,
            )
        engine = None
        if proposer is None and preparation.local and _gains_by_step(preparation.local, settings, monitor):
            with clock.reformulating():
                engine = Engine(preparation.local, settings, monitor)
            if isinstance(answer := Step(engine).solve_own(monitor, clock), Result):
                return answer
        return run_prepared(preparation, settings, monitor, clock, workers, proposer=proposer, anchor=engine)


def _gains_by_step(local: LocalSolver, settings: Settings, monitor: Monitor) -> bool:
    """On a larger problem, a step that gives up would cost more than one that succeeds saves."""
    is_unreduced = not (local.prepared.reductions or local.prepared.has_start)
    is_tiny = problem_size(local) <= STRATEGY.tiny_size
    return is_tiny and is_unreduced and Step.suits(local, settings) and monitor.observer.log is None


def run_prepared(
    preparation: Preparation,
    settings: Settings,
    monitor: Monitor,
    clock: Clock,
    workers: Workers | None,
    *,
    proposer: str | None = None,
    anchor: Engine | None = None,
) -> Result:
    """`anchor` is an engine for the same problem, or for the one that it was refilled from."""
    problem, certifier = preparation.problem, None
    may_enumerate = preparation.local is not None and settings.polishes and settings.order is None
    if may_enumerate and (tried := enumerate_choices(problem, settings, monitor)):
        return _logged(judge(diagnose(tried, problem, settings, monitor), problem, settings, clock), monitor)
    if settings.certify:
        from .certification.certifier import Certifier  # loads SciPy

        certifier = Certifier(preparation, settings, monitor)
    outcome = run_algorithm(preparation, settings, monitor, clock, workers, proposer, anchor)
    if certifier:
        result = certifier.certify(outcome, partial(judge, problem=problem, settings=settings, clock=clock))
    else:
        result = judge(diagnose(outcome, problem, settings, monitor), problem, settings, clock)
    return _logged(result, monitor)


def _logged(result: Result, monitor: Monitor) -> Result:
    if log := monitor.observer.log:
        log(f"result: {result.status}, objective {result.objective:.9g}, {result.termination}")
    return result
