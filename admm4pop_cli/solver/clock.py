"""The timings of one solve."""

import time

from ..model.result import Timings


class Stopwatch:
    """Adds up the time spent inside its `with` blocks."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def __enter__(self) -> None:
        self.seconds -= time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter()


class Clock:
    """Solving is all the time that is not spent in reformulating."""

    def __init__(self, parse_seconds: float) -> None:
        self._parse, self.reformulating = parse_seconds, Stopwatch()
        self._began = time.perf_counter()

    def timings(self) -> Timings:
        elapsed, reformulate = time.perf_counter() - self._began, self.reformulating.seconds
        return Timings(self._parse, reformulate, elapsed - reformulate, self._parse + elapsed)
