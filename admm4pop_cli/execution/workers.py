"""Where independent pieces of work run: here, on threads, or on anything else that can `submit`."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> Any:
        """The function's value; raises TimeoutError when `timeout` seconds pass first."""

    def cancel(self) -> object: ...


class Workers(Protocol):
    @property
    def size(self) -> int:
        """How many calls can run at once."""

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, item: Any) -> Pending:
        """Start `function(shared, item)`. All can be pickled; `shared` is large and recurs in many calls."""


class ThreadWorkers:
    """Threads suffice, because the compiled core releases the GIL."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(size)

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, item: Any) -> Pending:
        return self._pool.submit(function, shared, item)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
