"""Standard output belongs to the result, and solver libraries write to it even when told to be quiet."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

_STDOUT, _STDERR = 1, 2


class _Diversion:
    """The descriptor is the whole process's, so threads share one diversion."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._saved: int | None = None

    def enter(self) -> None:
        with self._lock:
            self._users += 1
            if self._users > 1:
                return
            _flush()
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # the stream may be closed
                self._saved = os.dup(_STDOUT)
                # What a caller's other threads print meanwhile must not be lost.
                os.dup2(_STDERR if threading.active_count() > 1 else nowhere.fileno(), _STDOUT)

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users or self._saved is None:
                return
            _flush()
            os.dup2(self._saved, _STDOUT)
            os.close(self._saved)
            self._saved = None


def _flush() -> None:
    """Flush the output buffers of both Python and C."""
    with suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    with suppress(OSError, TypeError, AttributeError):
        _c_library().fflush(None)


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)


_DIVERSION = _Diversion()


@contextmanager
def silenced_libraries() -> Iterator[None]:
    """Every call of Clarabel, SCS or (by `run_highs`) HiGHS belongs inside this. OSQP prints by Python."""
    _DIVERSION.enter()
    try:
        yield
    finally:
        _DIVERSION.leave()
