"""The public functions. The commands are built on them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .execution.monitor import LogWriter, Monitor
from .formats.load import ReaderChoice, load_problem, problem_from_mapping
from .formats.warm_start import read_warm_start, with_warm_start
from .model.brevity import described
from .model.errors import InputError
from .model.problem import Problem
from .model.result import ProgressListener, Result
from .model.settings import Settings, WarmStartSource, require_warm_start

if TYPE_CHECKING:
    from .execution.cluster import DaskWorkers
    from .formats.native.parts import PartReader

ProblemSource = str | os.PathLike[str] | Mapping[str, Any]


def load(source: ProblemSource, parameters: Mapping[str, Any] | None = None) -> Problem:
    """Read a problem file in any supported format, "-" for standard input, or a mapping with a file's keys.

    `parameters` replace those of the source. Bad input raises InputError.
    """
    return _load(source, parameters, None)


def _load(
    source: ProblemSource, parameters: Mapping[str, Any] | None, choose: ReaderChoice | None
) -> Problem:
    if parameters is not None:
        _check_parameters(parameters)
    if isinstance(source, Mapping):
        return problem_from_mapping(source, parameters, choose)
    if not isinstance(source, str | os.PathLike):
        remedy = "Give the path of a problem file, or a dictionary with its keys."
        raise InputError(f"a problem cannot be read from {described(source)}", remedy)
    return load_problem(source, parameters, choose)


@contextmanager
def opened(
    source: Problem | ProblemSource, parameters: Mapping[str, Any] | None, settings: Settings
) -> Iterator[tuple[Problem, Settings]]:
    """Load and settle for one solve. If that is decentralized, workers read the parts and keep them."""
    with ExitStack() as stack:

        def choose(solver: Mapping[str, Any], around: tuple[str, ...]) -> PartReader | None:
            if not settings.over({"decentralized": bool(solver.get("decentralized"))}).decentralized:
                return None
            from .solver.decentralized.crew import Crew

            return stack.enter_context(closing(Crew(settings.over({"jobs": solver.get("jobs")}), around)))

        yield settle(source if isinstance(source, Problem) else _load(source, parameters, choose), settings)


def solve(
    problem: Problem | ProblemSource,
    settings: Settings | None = None,
    *,
    progress: ProgressListener | None = None,
) -> Result:
    """Solve a problem, or the file that holds one.

    Settings that the caller named win over the file's `solver` block, which wins over the defaults.
    A failure to solve is told by `Result.status`; only bad input raises, with InputError.
    """
    _check_listener(progress)
    with opened(problem, None, _checked(settings)) as settled:
        return solve_settled(*settled, progress)


class Solver:
    """A problem that is set up once, to be solved for many values of its parameters. Threads may share it."""

    def __init__(self, problem: Problem | ProblemSource, settings: Settings | None = None) -> None:
        from .formats.native.template import ParametricProblem
        from .solver.driver import Driver

        settings = _checked(settings)
        self._problem = problem if isinstance(problem, Problem) else load(problem)
        self._settings = settle(self._problem, settings)[1]
        earlier = self._settings.warm_start
        self._earlier = None if earlier is None else read_warm_start(earlier)
        self._parametric = ParametricProblem(self._problem)
        self._driver = Driver(self._problem, self._settings)
        self._driver.set_up(for_updates=bool(self._problem.parameter_names))

    def solve(
        self,
        parameters: Mapping[str, Any] | None = None,
        start: WarmStartSource | None = None,
        *,
        progress: ProgressListener | None = None,
    ) -> Result:
        """`parameters` replace the problem's for this call alone. `start` is a warm start."""
        _check_listener(progress)
        settings, problem = self._settings, self._problem
        monitor = Monitor(settings.time_limit, progress, catches_interrupts=False)
        if parameters is not None:
            _check_parameters(parameters)
        if parameters:
            problem = self._parametric.with_parameters(parameters)
        if start is not None and type(start) is not Result:
            require_warm_start("start", start)
        if (earlier := self._earlier if start is None else read_warm_start(start)) is not None:
            problem = with_warm_start(problem, earlier)
        if settings.scheduler is None or settings.decentralized:
            result, self._driver = self._driver.solve(problem, monitor, None)
            return result
        with closing(_cluster(settings.scheduler)) as workers:
            result, self._driver = self._driver.solve(problem, monitor, workers)
        return result

    def __repr__(self) -> str:
        return f"Solver of {self._problem!r}"


def _checked(settings: Settings | None) -> Settings:
    if settings is not None and not isinstance(settings, Settings):
        raise InputError(f"settings cannot be {described(settings)}", "Give Settings(...), with keywords.")
    return settings or Settings()


def _check_parameters(parameters: object) -> None:
    remedy = 'Give a dictionary of names and values, such as {"K": 100}.'
    if type(parameters) is not dict and not isinstance(parameters, Mapping):
        raise InputError(f"parameters cannot be {described(parameters)}", remedy)
    for name in parameters:
        if not isinstance(name, str):
            raise InputError(f"a parameter's name cannot be {described(name)}", remedy)


def _check_listener(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress cannot be {described(progress)}", "Give a function of one argument.")


def settle(problem: Problem, settings: Settings) -> tuple[Problem, Settings]:
    """Settle the settings and read the warm start, after which solving needs no file."""
    settled = settings.over(problem.solver)
    if settled.scheduler != settings.scheduler:
        # Whoever runs a scheduler can run code on its clients, and a problem file may be a stranger's.
        raise InputError(
            "a problem file cannot choose the scheduler",
            "Remove `scheduler` from its `solver` block and give --scheduler ADDRESS.",
            file=next(iter(problem.input_files), None),
        )
    if settled.blocks and not settled.decentralized:
        raise InputError("--blocks has no effect by itself", "Give --decentralized too.")
    if settled.warm_start is None:
        return problem, settled
    earlier = read_warm_start(settled.warm_start)
    # An earlier result would hold the one before it in its own settings, and so on through a whole loop.
    return with_warm_start(problem, earlier), replace(settled, warm_start=earlier.path or earlier)


def solve_settled(
    problem: Problem,
    settings: Settings,
    progress: ProgressListener | None = None,
    log: LogWriter | None = None,
) -> Result:
    from .solver.driver import run_solver

    if settings.scheduler is None or settings.decentralized:
        return run_solver(problem, settings, Monitor(settings.time_limit, progress, log))
    with closing(_cluster(settings.scheduler)) as workers:
        return run_solver(problem, settings, Monitor(settings.time_limit, progress, log), workers)


def _cluster(scheduler: str) -> DaskWorkers:
    from .execution.cluster import DaskWorkers

    return DaskWorkers(scheduler)
