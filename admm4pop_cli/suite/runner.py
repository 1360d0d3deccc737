"""Solve many problems, here or on a cluster, and tell of each as it ends.

Problems are read here and travel whole, data included, so workers need no shared disk. Wherever a worker
is, it hands the solve to a child process.
"""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, replace
from statistics import fmean
from threading import Thread
from typing import Any

from ..core.records import amended
from ..execution.children import CallFailed, CallTimedOut, Children
from ..execution.cluster import DaskWorkers
from ..execution.connection import ClusterError
from ..execution.workers import Pending, ThreadWorkers, available_cores, raise_if_cancelled
from ..model.errors import describe_error
from ..model.problem import Problem
from .jobs import BUNDLE_SECONDS, SOLVER_MODULE, Answer, Job, solve_jobs

_DEFAULT_TIMEOUT = 3600.0
_SECONDS_BESIDE_SOLVING = 2e-3  # at most, for a job that is small enough to be bundled
_RECOUNT_SECONDS = 0.5  # how long a worker that joins may go unnoticed while no solve ends


@dataclass(frozen=True)
class Runner:
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float | None = None

    def run(
        self, keys: Iterable[Any], make_job: Callable[[Any], Job], reference: Problem | None = None
    ) -> Generator[tuple[Any, Answer], None, None]:
        """Yield each key with its answer, in the order in which they end. Closing this stops the rest.

        Each child sets the `reference` up once, for the jobs that differ from it only in their numbers.
        """
        keys = list(keys)
        with ExitStack() as stack:
            workers = self._open_workers()
            stack.callback(workers.close)
            children = Children(preload=SOLVER_MODULE)
            stack.callback(children.close)
            shared = children, reference and pickle.dumps(_portable(reference))
            running, bundle = _Running(), {}
            for place, key in enumerate(keys, 1):
                try:
                    job = make_job(key)
                    bundle[key] = replace(job, problem=_portable(job.problem))
                except Exception as error:
                    yield key, Answer.error(describe_error(error))
                # Towards the end, the work is spread over all workers.
                share = (len(keys) - place) // workers.size
                if not bundle or len(bundle) < min(running.bundle_size if reference else 1, share):
                    continue
                jobs = list(bundle.values())
                pending = workers.submit(_solve_in_child, shared, (jobs, self._timeout_of(jobs[0])))
                running.bundles[_awaited(pending)], bundle = list(bundle), {}
                yield from running.collect(seconds=0)
                # One more than can run keeps every worker fed, and bounds the problems held in memory.
                while len(running.bundles) > workers.size:
                    yield from running.collect(_RECOUNT_SECONDS)
            while running.bundles:
                yield from running.collect(seconds=None)

    def _open_workers(self) -> ThreadWorkers | DaskWorkers:
        if self.scheduler is not None:
            return DaskWorkers(self.scheduler)
        return ThreadWorkers(self.jobs or available_cores())

    def _timeout_of(self, job: Job) -> float:
        limit = job.settings.time_limit
        return self.timeout or (_DEFAULT_TIMEOUT if limit is None else 2 * limit + 30)


class _Running:
    """Holds the keys of the bundles under way. How long their jobs take decides the size of the next."""

    def __init__(self) -> None:
        self.bundles: dict[Future[list[Answer]], list[Any]] = {}
        self.bundle_size = 1

    def collect(self, seconds: float | None) -> Iterator[tuple[Any, Answer]]:
        for future in wait(self.bundles, seconds, FIRST_COMPLETED).done:
            keys = self.bundles.pop(future)
            try:
                answers = future.result()
            except ClusterError:
                raise
            except Exception as error:
                answers = [Answer.error(describe_error(error))] * len(keys)
            usual = fmean(math.inf if answer.seconds is None else answer.seconds for answer in answers)
            affordable = BUNDLE_SECONDS / (usual + _SECONDS_BESIDE_SOLVING)
            self.bundle_size = max(min(int(affordable), 2 * self.bundle_size), 1)
            yield from zip(keys, answers, strict=True)


def _awaited(pending: Pending) -> Future[list[Answer]]:
    """Nothing joins the thread: Dask may never answer a question that is under way as its client closes."""
    future: Future[list[Answer]] = Future()

    def await_answers() -> None:
        try:
            future.set_result(pending.result())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=await_answers, daemon=True).start()
    return future


def _portable(problem: Problem) -> Problem:
    return amended(problem, source=None)


def _solve_in_child(shared: tuple[Children, bytes | None], request: tuple[list[Job], float]) -> list[Answer]:
    (children, reference), (jobs, timeout) = shared, request
    answers: list[Answer] = []
    together = len(jobs)
    while rest := jobs[len(answers) :][:together]:
        try:
            answers += children.call(solve_jobs, (rest, reference), timeout, check=raise_if_cancelled)
        except CallFailed as failure:
            if len(rest) == 1:
                advice = "; raise --timeout, or give --time-limit" * isinstance(failure, CallTimedOut)
                answers.append(Answer.error(f"{failure}{advice}"))
            together = 1  # to find the job that is to blame
    return answers
