"""Run solvers in turn on the same problems, timing and judging each in the same way."""

import csv
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from typing import TextIO

import click

from admm4pop_cli import Problem
from admm4pop_cli.core.arrays import Floats

from .judge import OBJECTIVE_TOLERANCE, is_feasible, shortfall


@dataclass(frozen=True)
class Answer:
    point: Floats | None
    status: str
    solver_seconds: float  # the solver call alone, without building or reformulating the model
    certified: bool = False


Solver = Callable[[Problem], Answer]


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    best_known: float


@dataclass(frozen=True)
class Trial:
    problem: str
    variables: int
    solver: str
    status: str
    objective: float
    shortfall: float  # infinite without a feasible point
    solver_seconds: float
    whole_seconds: float  # reading the file, building the model and solving it
    certified: bool = False  # by the solver's own word

    @property
    def feasible(self) -> bool:
        return self.shortfall < math.inf

    @property
    def right(self) -> bool:
        return self.shortfall <= OBJECTIVE_TOLERANCE


def attempt(case: Case, label: str, solver: Solver) -> tuple[Trial, Answer]:
    began = time.perf_counter()
    try:
        answer = solver(case.problem)
    except Exception as error:  # one failure must not lose an hour of measurements
        print(f"{label} failed on {case.name}: {error!r}", file=sys.stderr)
        answer = Answer(None, "crashed", time.perf_counter() - began)
    whole_seconds = case.problem.parse_seconds + time.perf_counter() - began
    objective, gap = math.nan, math.inf
    if answer.point is not None and is_feasible(case.problem, answer.point):
        objective = case.problem.evaluate(answer.point)[0]
        gap = shortfall(case.problem, objective, case.best_known)
    return Trial(
        case.name,
        case.problem.size,
        label,
        answer.status,
        objective,
        gap,
        answer.solver_seconds,
        whole_seconds,
        answer.certified,
    ), answer


def run_in_turn(cases: Iterable[Case], solvers: Mapping[str, Solver]) -> Iterator[Trial]:
    """All solvers take one problem before the next, so that the machine's changing load hits them alike."""
    for case in cases:
        for label, solver in solvers.items():
            yield attempt(case, label, solver)[0]


def record(trials: Iterable[Trial], details: TextIO | None) -> list[Trial]:
    """Collect the trials, writing each at once as a CSV row to `details` or to standard error."""
    stream = details or sys.stderr
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(field.name for field in fields(Trial))
    collected = []
    for trial in trials:
        writer.writerow(astuple(trial))
        stream.flush()
        collected.append(trial)
    if not collected:
        raise click.UsageError("No problem with a known objective was found.")
    return collected


def by_solver(trials: Iterable[Trial]) -> dict[str, list[Trial]]:
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(trial.solver, []).append(trial)
    return groups
