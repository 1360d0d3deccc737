"""Solve many problems, here or on a cluster, and tell of each as it ends.

Problems are read here and travel whole, data included, so workers need no shared disk. Wherever a worker
is, it hands the solve to a child process.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

from .. import api
from ..core.arrays import Floats
from ..execution.children import CallFailed, CallTimedOut, Children
from ..execution.cluster import DaskWorkers
from ..execution.connection import ClusterError
from ..execution.workers import ThreadWorkers, available_cores, raise_if_cancelled
from ..model.errors import describe_error
from ..model.problem import Problem
from ..model.settings import Settings

_DEFAULT_TIMEOUT = 3600.0
_RECOUNT_SECONDS = 0.5  # how long a worker that joins may go unnoticed while no solve ends


@dataclass(frozen=True)
class Job:
    """A problem with its settled settings. Only the variables and entries in `wanted` come back."""

    problem: Problem
    settings: Settings
    wanted: frozenset[str]
    wants_point: bool = False


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The small part of a result that a suite needs. The status is "error" where there is no result."""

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
    point: Floats | None = None

    @staticmethod
    def error(message: str) -> Answer:
        return Answer(status="error", message=message)


@dataclass(frozen=True)
class Runner:
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float | None = None

    def run(
        self, keys: Iterable[Any], make_job: Callable[[Any], Job]
    ) -> Generator[tuple[Any, Answer], None, None]:
        """Each key with its answer, in the order in which they end. Closing this stops the rest."""
        with ExitStack() as stack:
            workers = self._open_workers()
            waiters = stack.enter_context(ThreadPoolExecutor(sys.maxsize))  # it starts threads as needed
            stack.callback(workers.close)
            children = Children(preload="admm4pop_cli.solver.solve")
            stack.callback(children.close)
            running: dict[Future[Answer], Any] = {}
            for key in keys:
                try:
                    job = make_job(key)
                except Exception as error:
                    yield key, Answer.error(describe_error(error))
                    continue
                pending = workers.submit(_solve_in_child, children, (job, self._timeout_of(job)))
                running[waiters.submit(pending.result)] = key
                yield from _collect(running, seconds=0)
                # One more than can run keeps every worker fed, and bounds the problems held in memory.
                while len(running) > workers.size:
                    yield from _collect(running, _RECOUNT_SECONDS)
            while running:
                yield from _collect(running, seconds=None)

    def _open_workers(self) -> ThreadWorkers | DaskWorkers:
        if self.scheduler is not None:
            return DaskWorkers(self.scheduler)
        return ThreadWorkers(self.jobs or available_cores())

    def _timeout_of(self, job: Job) -> float:
        limit = job.settings.time_limit
        return self.timeout or (_DEFAULT_TIMEOUT if limit is None else 2 * limit + 30)


def _collect(running: dict[Future[Answer], Any], seconds: float | None) -> Iterator[tuple[Any, Answer]]:
    for future in wait(running, seconds, FIRST_COMPLETED).done:
        try:
            answer = future.result()
        except ClusterError:
            raise
        except Exception as error:
            answer = Answer.error(describe_error(error))
        yield running.pop(future), answer


def _solve_in_child(children: Children, request: tuple[Job, float]) -> Answer:
    try:
        return children.call(_solve, *request, check=raise_if_cancelled)
    except CallTimedOut as failure:
        return Answer.error(f"{failure}; raise --timeout, or give --time-limit")
    except CallFailed as failure:
        return Answer.error(str(failure))


def _solve(job: Job) -> Answer:
    # One core each: the suite is what runs in parallel, and times stay comparable between runs.
    result = api.solve_settled(job.problem, replace(job.settings, jobs=1, scheduler=None))
    document, certificate = result.to_lazy_dict(), result.details.get("certificate", {})
    copied = ("status", "message", "termination", "objective", "max_violation", "bound", "gap", "certified")
    return Answer(
        **{key: document[key] for key in copied},
        iterations=result.iterations,
        seconds=result.timings.solve,
        solution={name: value for name, value in document["solution"].items() if name in job.wanted}
        | _wanted_entries(job, result.point),
        is_rigorous=certificate.get("rigorous", False),
        bound_reason=certificate.get("reason", ""),
        point=result.point if job.wants_point else None,
    )


def _wanted_entries(job: Job, point: Floats) -> dict[str, float]:
    owners = {name.partition("[")[0] for name in job.wanted if name.endswith("]")}
    arrays = (variable for variable in job.problem.variables if variable.name in owners)
    pairs = (
        pair for each in arrays for pair in zip(each.entry_names(), point[each.span].tolist(), strict=True)
    )
    return {name: value for name, value in pairs if name in job.wanted}
