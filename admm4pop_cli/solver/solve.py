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
from .preparation import prepare_once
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
    to_result = partial(judge, problem=problem, settings=settings, clock=clock)
    # Diverging starts overflow as a matter of course; the verdict deals with what is not finite.
    with monitor.catching_interrupts(), np.errstate(all="ignore"):
        with clock.reformulating():
            preparation = prepare_once(problem, settings)
        certifier = None
        if settings.certify:
            from .certification.certifier import Certifier  # loads SciPy

            certifier = Certifier(preparation, settings, monitor)
        outcome = run_algorithm(preparation, settings, monitor, clock, workers, proposer)
        if certifier:
            result = certifier.certify(outcome, to_result)
        else:
            result = to_result(diagnose(outcome, problem, settings, monitor))
    monitor.observer.write(f"result: {result.status}, objective {result.objective:.9g}, {result.termination}")
    return result
