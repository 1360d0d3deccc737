"""Makes a costly value once for all the threads that need it."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


class Once(Generic[_Value]):
    """One caller makes the value while others wait. A pickled copy is empty, so it may be a C handle."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._value: _Value | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Once, ()

    def get(self, make: Callable[[], _Value | None]) -> _Value | None:
        """Return the value, made if need be. If `make` is stopped and returns None, the next call retries."""
        with self._lock:
            if self._value is None:
                self._value = make()
            return self._value
