"""Where independent pieces of work run: here, on threads, or on anything else that can `submit`."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> Any:
        """Return the function's value, or raise TimeoutError when `timeout` seconds pass first."""

    def cancel(self) -> object: ...


class Workers(Protocol):
    @property
    def size(self) -> int:
        """Return how many calls can run at once, for now."""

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


class CallCancelled(Exception):
    """A submitted function may end with this once nobody wants its value."""


_IS_CANCELLED: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


@contextmanager
def cancellable(is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Let a submitted function see its cancellation, on workers that cannot stop it in another way."""
    token = _IS_CANCELLED.set(is_cancelled)
    try:
        yield
    finally:
        _IS_CANCELLED.reset(token)


def is_cancelled() -> bool:
    """Tell whether the submitted function in this thread should stop. Its value is then thrown away."""
    return _IS_CANCELLED.get()()


def raise_if_cancelled() -> None:
    if is_cancelled():
        raise CallCancelled


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
