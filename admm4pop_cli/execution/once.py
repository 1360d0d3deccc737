"""A costly value that several threads need."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


class Once(Generic[_Value]):
    """The first caller makes it while the others wait. A pickled copy is empty, so it may hold a C handle."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._value: _Value | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Once, ()

    def get(self, make: Callable[[], _Value | None]) -> _Value | None:
        """`make` returns None when it was stopped, and the next caller then tries again."""
        with self._lock:
            if self._value is None:
                self._value = make()
            return self._value
