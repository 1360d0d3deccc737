"""The two algorithms, each from a prepared problem to an outcome."""

from ..execution.monitor import Monitor
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.settings import Settings
from .clock import Clock
from .outcome import Outcome
from .preparation import Preparation
from .search.conclusion import conclude, run_search
from .search.engine import Engine
from .search.warm import finish_warm_start
from .verdict.confirm import confirm


def run_algorithm(
    preparation: Preparation,
    settings: Settings,
    monitor: Monitor,
    clock: Clock,
    workers: Workers | None,
    proposer: str | None,
    anchor: Engine | None,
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
        warm = finish_warm_start(local, settings, monitor.observer)
        if warm is not None and settings.starts == 1:
            return conclude(local, settings, monitor, warm)
        with clock.reformulating():
            engine = Engine(local, settings, monitor, proposer, anchor)
        outcome = run_search(engine, monitor, workers, warm)
    return outcome if settings.polishes else confirm(outcome, problem, settings, local, monitor.observer)


def _run_as_printed(problem: Problem, settings: Settings, monitor: Monitor, clock: Clock) -> Outcome:
    with clock.reformulating():
        from ..reformulate.qop import build_qop  # these two load SciPy, which the default path does without
        from .paper import run_paper

        qop = build_qop(problem)
    return run_paper(qop, problem, settings, monitor)
