"""The public functions. The commands are built on them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from .execution.monitor import LogWriter, Monitor
from .formats.load import load_problem
from .model.errors import InputError
from .model.problem import Problem
from .model.result import ProgressListener, Result
from .model.settings import Settings


def load(source: str | os.PathLike[str], parameters: Mapping[str, Any] | None = None) -> Problem:
    """Read a problem file in any supported format; "-" is standard input.

    `parameters` replace those of the file. Bad input raises InputError.
    """
    return load_problem(source, parameters)


def solve(
    problem: Problem | str | os.PathLike[str],
    settings: Settings | None = None,
    *,
    progress: ProgressListener | None = None,
) -> Result:
    """Solve a problem, or the file that holds one.

    Settings that the caller named win over the file's `solver` block, which wins over the defaults.
    A failure to solve is told by `Result.status`; only bad input raises, with InputError.
    """
    if not isinstance(problem, Problem):
        problem = load(problem)
    return solve_settled(*settle(problem, settings or Settings()), progress)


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
    path = settled.warm_start
    if path is not None:
        from .formats.warm_start import read_warm_start

        start = read_warm_start(path, problem)
        problem = replace(problem, start=start, input_files=(*problem.input_files, path))
    return problem, settled


def solve_settled(
    problem: Problem,
    settings: Settings,
    progress: ProgressListener | None = None,
    log: LogWriter | None = None,
) -> Result:
    from .solver.solve import run_solver

    if settings.scheduler is None:
        return run_solver(problem, settings, Monitor(settings.time_limit, progress, log))

    from .execution.cluster import DaskWorkers

    with closing(DaskWorkers(settings.scheduler)) as workers:
        return run_solver(problem, settings, Monitor(settings.time_limit, progress, log), workers)
