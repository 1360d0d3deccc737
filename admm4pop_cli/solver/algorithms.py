"""From a prepared problem to an outcome: by enumeration or one of the two algorithms, and then a bound."""

from functools import partial
from typing import NamedTuple

from ..execution.monitor import Monitor
from ..execution.workers import Workers
from ..model.problem import Problem
from ..model.settings import Settings
from .certification.far_solutions import with_far_solutions
from .clock import Clock
from .discrete.enumeration import enumerate_choices
from .outcome import Outcome
from .preparation import Preparation
from .search.conclusion import run_search
from .search.engine import Engine
from .verdict.confirm import confirm
from .verdict.diagnosis import diagnose


class Run(NamedTuple):
    """What one solve works with, beside its problem."""

    settings: Settings
    monitor: Monitor
    clock: Clock
    workers: Workers | None = None
    proposer: str | None = None


def run_algorithm(preparation: Preparation, run: Run, reference: Engine | None) -> Outcome:
    """`reference` is an engine for the same problem, or for the one that it was refilled from."""
    problem, optimize = preparation.problem, partial(_optimize, preparation, run, reference)
    if not run.settings.all or problem.sense is not None:
        return optimize()
    from .certification.all_solutions import list_solutions

    return list_solutions(problem, run.settings, run.monitor, optimize)


def _optimize(preparation: Preparation, run: Run, reference: Engine | None) -> Outcome:
    problem, settings, monitor = preparation.problem, run.settings, run.monitor
    may_enumerate = preparation.local is not None and settings.polishes and settings.order is None
    if may_enumerate and (tried := enumerate_choices(problem, settings, monitor)):
        return diagnose(tried, problem, settings, monitor)
    if not settings.certify:
        return diagnose(_find_point(preparation, run, reference), problem, settings, monitor)
    from .certification.certifier import Certifier  # loads SciPy

    certifier = Certifier(preparation, settings, monitor)
    return certifier.certify(_find_point(preparation, run, reference))


def _find_point(preparation: Preparation, run: Run, reference: Engine | None) -> Outcome:
    problem, local, settings, monitor = preparation.problem, preparation.local, run.settings, run.monitor
    if settings.algorithm == "paper" and not preparation.has_no_domain:
        outcome = _run_as_printed(problem, run)
    elif local is None or not local.flat.size:
        outcome = preparation.outcome()
    else:
        monitor.observer.write(
            f"presolved: {local.flat.size} variables, {len(local.flat.rows) - 1} constraints"
        )

        def make_engine() -> Engine:
            with run.clock.reformulating:
                return Engine(local, settings, monitor, run.proposer, reference)

        outcome = run_search(local, settings, make_engine, monitor, run.workers)
        if settings.polishes:
            outcome = with_far_solutions(outcome, local, settings, monitor)
    return outcome if settings.polishes else confirm(outcome, problem, settings, local, monitor.observer)


def _run_as_printed(problem: Problem, run: Run) -> Outcome:
    with run.clock.reformulating:
        # These two load SciPy, which the default path does without.
        from ..reformulate.lifting.qop import build_qop
        from .paper import run_paper

        qop = build_qop(problem)
    return run_paper(qop, problem, run.settings, run.monitor)
