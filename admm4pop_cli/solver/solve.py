"""One solve: prepare once, run an algorithm, certify, judge."""

from functools import partial

import numpy as np

from ..execution.monitor import Monitor
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.result import Result
from ..model.settings import Settings
from .algorithms import run_algorithm
from .clock import Clock
from .preparation import Preparation, prepare_once
from .search.engine import Engine
from .verdict.diagnosis import diagnose
from .verdict.judge import judge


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
        preparation = prepare_once(problem, settings)
        clock.note_reformulated()
        return run_prepared(preparation, settings, monitor, clock, workers, proposer=proposer)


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
    """`anchor` is the engine of the problem that this one was refilled from."""
    problem, certifier = preparation.problem, None
    if settings.certify:
        from .certification.certifier import Certifier  # loads SciPy

        certifier = Certifier(preparation, settings, monitor)
    outcome = run_algorithm(preparation, settings, monitor, clock, workers, proposer, anchor)
    if certifier:
        result = certifier.certify(outcome, partial(judge, problem=problem, settings=settings, clock=clock))
    else:
        result = judge(diagnose(outcome, problem, settings, monitor), problem, settings, clock)
    if log := monitor.observer.log:
        log(f"result: {result.status}, objective {result.objective:.9g}, {result.termination}")
    return result
