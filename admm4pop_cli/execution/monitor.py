"""The link from a running solve to the outside: time limit, Ctrl-C, progress and the log."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from ..core import Poll
from ..model.result import Progress, ProgressListener

REPORT_SECONDS = 0.05

LogWriter = Callable[[str], None]
"""A log writer takes one line, without its end."""


Check = Callable[[], None]
"""A check raises `Stopped` when the work should end."""


class Stopped(Exception):
    """Ends work that is of no use unfinished, such as preparing. The monitor's `stopped` says why."""


def go_on() -> None:
    """Serve as the check of work that is never stopped."""


class Observer(NamedTuple):
    """Holds as much of a monitor as one piece of work needs, wherever it runs."""

    poll: Poll
    log: LogWriter | None = None
    deadline: float = math.inf
    threads: int = 1  # that it may use, since nothing runs beside it

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def should_stop(self) -> bool:
        return self.poll(0, math.inf, math.inf)

    def check(self) -> None:
        if self.should_stop():
            raise Stopped

    def write(self, line: str) -> None:
        if self.log is not None:
            self.log(line)


class Monitor:
    """The solvers set `stage`, `starts` and `best_objective` for display, and call `poll` often."""

    def __init__(
        self,
        time_limit: float | None = None,
        listener: ProgressListener | None = None,
        log: LogWriter | None = None,
        *,
        catches_interrupts: bool = True,
    ) -> None:
        """Unless it `catches_interrupts`, Ctrl-C raises KeyboardInterrupt on every path of the solve."""
        self.deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.stage = "admm"
        self.starts = 0
        self.best_objective: float | None = None
        self.stopped: Literal["interrupted", "time_limit"] | None = None
        self._listener = listener
        self._next_report = 0.0
        self._abandoned = False
        self._catches_interrupts, self._log = catches_interrupts, log

    @property
    def observer(self) -> Observer:
        return Observer(self.poll, self._log, self.deadline)

    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def should_stop(self) -> bool:
        if self.stopped is None and time.monotonic() >= self.deadline:
            self.stopped = "time_limit"
        return self.stopped is not None

    def poll(self, iteration: int, primal_residual: float, dual_residual: float) -> bool:
        """Report progress now and then, and return whether to stop; `stopped` says why."""
        if self._listener is not None and (now := time.monotonic()) >= self._next_report:
            self._next_report = now + REPORT_SECONDS
            self._listener(
                Progress(
                    self.stage, self.starts, iteration, primal_residual, dual_residual, self.best_objective
                )
            )
        return self.should_stop() or self._abandoned

    def interrupt(self) -> None:
        self.stopped = "interrupted"

    @contextmanager
    def abandoning_work(self) -> Iterator[None]:
        """Inside this block, `poll` tells all work under way to stop, since it is no longer needed."""
        self._abandoned = True
        try:
            yield
        finally:
            self._abandoned = False

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C asks the solve to wind up; a second one raises as usual."""
        may_catch = self._catches_interrupts and threading.current_thread() is threading.main_thread()
        if not may_catch or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_interrupt(*_: object) -> None:
            if self.stopped == "interrupted":
                raise KeyboardInterrupt
            self.interrupt()

        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
