"""The contenders. Each runs on one core, and a peer's package is needed only when that peer runs."""

from collections.abc import Iterable, Mapping
from typing import Any

import click

from admm4pop_cli import Problem, Settings
from admm4pop_cli.solver.driver import run_solver

from .samples import load_experiment_1
from .starts import Starts
from .trials import Answer, Solver


def ours(proposer: str | None = None, **options: Any) -> Solver:
    settings = Settings(jobs=1, **options)

    def solve(problem: Problem) -> Answer:
        result = run_solver(problem, settings, proposer=proposer)
        return Answer(result.point, result.status, result.timings.solve, result.certified)

    return solve


def ipopt(starts: Starts, time_limit: float) -> Solver:
    def solve(problem: Problem) -> Answer:
        from .ipopt import solve_with_ipopt

        return solve_with_ipopt(problem, starts(problem), time_limit)

    return solve


def scip(time_limit: float, gap: float = 0.0) -> Solver:
    def solve(problem: Problem) -> Answer:
        from .scip import solve_with_scip

        return solve_with_scip(problem, time_limit, gap)

    return solve


def choose(solvers: Mapping[str, Solver], labels: Iterable[str]) -> dict[str, Solver]:
    """The named solvers, or all. Each solves a small problem first, so that its imports are not timed."""
    chosen = {label: solvers[label] for label in labels or solvers}
    for label, solver in chosen.items():
        try:
            solver(load_experiment_1())
        except ModuleNotFoundError as error:
            raise click.UsageError(
                f'{label} needs {error.name}. Run `pip install ".[benchmark]"`, or choose with --solver.'
            ) from error
    return chosen


def solver_option(labels: Iterable[str]) -> Any:
    return click.option(
        "--solver",
        "labels",
        type=click.Choice(list(labels)),
        multiple=True,
        help="Run only this solver; may be repeated.",
    )
