"""Ctrl-C while a library calls back into Python, and drops whatever is raised there."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def deferred_interrupts() -> Iterator[list[BaseException]]:
    """What the handler of SIGINT raises meanwhile goes into the list, and is raised at the end.

    A callback cannot catch it for itself, since the handler may run in the library's own Python code.
    """
    raised: list[BaseException] = []
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield raised
        return

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        try:
            usual(number, frame)
        except BaseException as error:
            raised.append(error)

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield raised
    finally:
        signal.signal(signal.SIGINT, usual)
        if raised:
            raise raised[0]
