"""One solve of a suite, and the part of its result that comes back. This is what a child process runs."""

from __future__ import annotations

import pickle
import time
from collections import ChainMap
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..core.arrays import Floats
from ..execution.monitor import Monitor
from ..formats.entry_names import split_entry_name
from ..model.errors import describe_error
from ..model.family import Family
from ..model.problem import Problem
from ..model.result import Result, finite_or_none, with_nulls
from ..model.settings import Settings
from ..model.variable import Variable

if TYPE_CHECKING:
    from ..solver.driver import Driver

SOLVER_MODULE = "admm4pop_cli.solver.driver"  # the children load it, and their parent need not

FEASIBLE = ("solved", "feasible")  # the statuses that come with a feasible point
BUNDLE_SECONDS = 0.2
"""Quick jobs travel together, about this much work at a time."""


@dataclass(frozen=True)
class Job:
    """Holds a problem with its settled settings. Only the names and entries in `wanted` come back."""

    problem: Problem
    settings: Settings
    wanted: frozenset[str]
    wants_point: bool = False


@dataclass(frozen=True, kw_only=True)
class Answer:
    """Holds the small part of a result that a suite needs. Without a result, the status is "error"."""

    status: str
    message: str
    termination: str | None = None
    objective: float | None = None
    max_violation: float | None = None
    bound: float | None = None
    gap: float | None = None
    certified: bool = False
    is_rigorous: bool = False
    bound_reason: str = ""
    iterations: int | None = None
    seconds: float | None = None
    solution: dict[str, Any] = field(default_factory=dict)
    definitions: dict[str, Any] = field(default_factory=dict)
    point: Floats | None = None

    @property
    def values(self) -> Mapping[str, Any]:
        return ChainMap(self.solution, self.definitions)

    @staticmethod
    def error(message: str) -> Answer:
        return Answer(status="error", message=message)


def solve_jobs(request: tuple[list[Job], bytes | None]) -> list[Answer]:
    """Answer the first jobs, and no more once a bundle's time is up. The bytes are the pickled reference."""
    jobs, reference = request
    deadline, answers = time.monotonic() + BUNDLE_SECONDS, []
    for job in jobs:
        try:
            answers.append(_answer(job, _solve(job, reference)))
        except Exception as error:
            answers.append(Answer.error(describe_error(error)))
        if time.monotonic() > deadline:
            break
    return answers


def _solve(job: Job, reference: bytes | None) -> Result:
    from ..solver.driver import run_solver

    if reference is None:
        return run_solver(job.problem, _on_one_core(job.settings))
    # A driver that a job makes for itself is not kept, so that no answer depends on which jobs came before.
    driver = _driver(reference, job.settings)
    return driver.solve(job.problem, Monitor(job.settings.time_limit), None)[0]


@lru_cache(maxsize=1)
def _driver(reference: bytes, settings: Settings) -> Driver:
    from ..solver.driver import Driver

    driver = Driver(pickle.loads(reference), _on_one_core(settings))
    driver.set_up(for_updates=True)
    return driver


def _on_one_core(settings: Settings) -> Settings:
    """Keep a solve on one core: the suite is what runs in parallel, and times stay comparable."""
    return replace(settings, jobs=1, scheduler=None)


def _answer(job: Job, result: Result) -> Answer:
    certificate = result.details.get("certificate", {})
    variables = ((variable, result.point[variable.span]) for variable in job.problem.variables)
    return Answer(
        status=result.status,
        message=result.message,
        termination=result.termination,
        objective=finite_or_none(result.objective),
        max_violation=finite_or_none(result.max_violation),
        bound=finite_or_none(result.bound),
        gap=finite_or_none(result.gap),
        certified=result.certified,
        iterations=result.iterations,
        seconds=result.timings.solve,
        solution=_wanted(job.wanted, variables),
        definitions=_wanted(job.wanted, result.defined_values),
        is_rigorous=certificate.get("rigorous", False),
        bound_reason=certificate.get("reason", ""),
        point=result.point if job.wants_point else None,
    )


def _wanted(names: Collection[str], arrays: Iterable[tuple[Variable | Family, Floats]]) -> dict[str, Any]:
    owners, found = {split_entry_name(name)[0] for name in names if name.endswith("]")}, {}
    for array, values in arrays:
        if array.name in names:
            found[array.name] = array.nested(with_nulls(values))
        if array.name in owners:
            pairs = zip(array.entry_names(), with_nulls(values).tolist(), strict=True)
            found |= {name: value for name, value in pairs if name in names}
    return found
