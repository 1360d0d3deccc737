"""The timings of one solve."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.result import Timings


class Clock:
    """Solving is all that follows the last reformulation."""

    def __init__(self, parse_seconds: float) -> None:
        self._parse, self._reformulate = parse_seconds, 0.0
        self._began = self._reformulated = time.perf_counter()

    @contextmanager
    def reformulating(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self._reformulated = time.perf_counter()
            self._reformulate += self._reformulated - began

    def timings(self) -> Timings:
        now = time.perf_counter()
        return Timings(
            self._parse, self._reformulate, now - self._reformulated, self._parse + now - self._began
        )
