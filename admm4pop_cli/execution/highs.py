"""Running HiGHS, ours or SciPy's, without a trace in the calling program.

A thread's first run of HiGHS fixes the size of its pool of workers, and a later run on that thread fails if
it names another size. The pool ends with its thread, so each of our runs gets a thread of its own.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import ParamSpec, TypeVar

from .silence import silenced_libraries
from .workers import cancellable, is_cancelled

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


def run_highs(
    function: Callable[_Arguments, _Value], *arguments: _Arguments.args, **keywords: _Arguments.kwargs
) -> _Value:
    """Calls a function that runs HiGHS, in silence. After Ctrl-C, `is_cancelled` tells it to stop."""
    callers, abandoned = copy_context(), threading.Event()

    def call() -> _Value:
        with cancellable(lambda: abandoned.is_set() or callers.run(is_cancelled)):
            return function(*arguments, **keywords)

    with silenced_libraries(), ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(copy_context().run, call).result()
        finally:
            abandoned.set()
