"""The two algorithms, each from a prepared problem to an outcome."""

from ..execution.monitor import Monitor
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.settings import Settings
from .clock import Clock
from .outcome import Outcome
from .preparation import Preparation
from .search.conclusion import run_search
from .search.engine import Engine
from .verdict.confirm import confirm


def run_algorithm(
    preparation: Preparation,
    settings: Settings,
    monitor: Monitor,
    clock: Clock,
    workers: Workers | None,
    proposer: str | None,
) -> Outcome:
    problem, local = preparation.problem, preparation.local
    if settings.algorithm == "paper" and not preparation.has_no_domain:
        outcome = _run_as_printed(problem, settings, monitor, clock)
    elif local is None or not local.flat.size:
        outcome = preparation.outcome()
    else:
        monitor.observer.write(
            f"presolved: {local.flat.size} variables, {len(local.flat.rows) - 1} constraints"
        )
        with clock.reformulating():
            engine = Engine(local, settings, monitor, proposer)
        outcome = run_search(engine, monitor, workers)
    return outcome if settings.polishes else confirm(outcome, problem, settings, local, monitor.observer)


def _run_as_printed(problem: Problem, settings: Settings, monitor: Monitor, clock: Clock) -> Outcome:
    with clock.reformulating():
        from ..reformulate.qop import build_qop  # these two load SciPy, which the default path does without
        from .paper import run_paper

        qop = build_qop(problem)
    return run_paper(qop, problem, settings, monitor)
