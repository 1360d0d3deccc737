"""Child processes that take one call at a time, so that a crash or a hang costs that call alone.

`concurrent.futures` cannot serve: one dead process breaks its whole pool, it cannot kill a call, and a Dask
worker may not start it.
"""

from __future__ import annotations

import math
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from .libraries import single_threaded_libraries

_CHECK_SECONDS = 0.05


class CallFailed(Exception):
    """The call raised, crashed or hung; the text says which."""


class CallRaised(CallFailed):
    """The call raised an exception in Python, and the process lives on."""


class CallTimedOut(CallFailed):
    pass


class Children:
    """Keeps a child for each thread that calls at the same time, and reuses it until it dies."""

    def __init__(self, preload: str, *, silent: bool = False) -> None:
        """A child imports `preload` before a call's time begins. If `silent`, what it prints is lost."""
        self._preload, self._silent = preload, silent
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        # Sent to another machine, this stands for the children of the process that it arrives in.
        return _resident_children, (self._preload, self._silent)

    def call(
        self,
        function: Callable[[Any], Any],
        argument: Any,
        timeout: float = math.inf,
        check: Callable[[], object] = lambda: None,
    ) -> Any:
        """Run `function(argument)` in a child. `check` is called often; if it raises, the child dies."""
        child = self._take()
        try:
            return child.call(function, argument, timeout, check)
        finally:
            with self._lock:
                self._busy.remove(child)
                if self._closed:
                    child.close()
                else:
                    self._idle.append(child)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._busy:
                child.kill()
            while self._idle:
                self._idle.pop().close()

    def _take(self) -> _Child:
        with self._lock:
            if self._closed:
                raise CallFailed("the run was stopped")
            while self._idle and not self._idle[-1].is_alive():
                self._idle.pop().close()
            child = self._idle.pop() if self._idle else _Child(self._preload, self._silent)
            self._busy.add(child)
            return child


@cache
def _resident_children(preload: str, silent: bool) -> Children:
    return Children(preload, silent=silent)


class _Child:
    def __init__(self, preload: str, silent: bool) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.child", preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if silent else None,
            env={**single_threaded_libraries(), **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the parent, which then kills its children
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._started = False

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self, function: Callable[[Any], Any], argument: Any, timeout: float, check: Callable[[], object]
    ) -> Any:
        request = pickle.dumps((function, argument))
        try:
            if not self._started:  # the first reply tells of the imports, whose time is not the call's
                self._started, fault = self._next_reply(math.inf, check)
                if not self._started:
                    raise CallRaised(fault)
            pickle.dump(request, self._requests)
            self._requests.flush()
            succeeded, value = self._next_reply(timeout, check)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise CallFailed(self._cause_of_death()) from None
        except BaseException:
            self.close()  # its reply would be taken for that of the next call
            raise
        if not succeeded:
            raise CallRaised(value)
        return value

    def _next_reply(self, timeout: float, check: Callable[[], object]) -> Any:
        deadline, replies = time.monotonic() + timeout, select.poll()
        replies.register(self._replies, select.POLLIN)
        while not replies.poll(1000 * min(_CHECK_SECONDS, timeout)):
            check()
            if time.monotonic() >= deadline:
                raise CallTimedOut(f"timed out after {timeout:g} s")
        return pickle.load(self._replies)

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:  # closes the pipes and waits
            pass

    def _cause_of_death(self) -> str:
        code = self._process.wait()
        if code == -signal.SIGKILL:
            return "the solver was killed, perhaps for lack of memory"
        return f"the solver crashed ({signal.strsignal(-code) if code < 0 else f'exit code {code}'})"
