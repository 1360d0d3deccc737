"""The timings of one solve."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.result import Timings


class Clock:
    """Solving is all the time that is not spent in reformulating."""

    def __init__(self, parse_seconds: float) -> None:
        self._parse, self._reformulate = parse_seconds, 0.0
        self._began = time.perf_counter()

    @contextmanager
    def reformulating(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self._reformulate += time.perf_counter() - began

    def note_reformulated(self) -> None:
        """All the time so far went into that."""
        self._reformulate = time.perf_counter() - self._began

    def timings(self) -> Timings:
        elapsed = time.perf_counter() - self._began
        return Timings(self._parse, self._reformulate, elapsed - self._reformulate, self._parse + elapsed)
