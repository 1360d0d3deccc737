"""How much certifying may cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..execution.monitor import Monitor


class OutOfTime(Exception):
    """The time limit has passed, or the user has interrupted."""


@dataclass
class Budget:
    """`work` is in seconds as estimated from sizes, not as measured, so that a run can be repeated.

    `clock` gives the real seconds that are left, and 0 after an interrupt. If it `ends_by_clock`, the user
    has named a time, and the last step may go on until then. `report` is told each better bound of a tree.
    """

    work: float
    clock: Callable[[], float] = lambda: math.inf
    ends_by_clock: bool = False
    report: Callable[[float], None] = lambda bound: None

    def seconds_left(self) -> float:
        left = self.clock()
        if left <= 0:
            raise OutOfTime
        return left

    def spend(self, work: float) -> float:
        """Book `work`, and return the real seconds that it may take."""
        self.work -= work
        return self.seconds_left()


def time_left(monitor: Monitor) -> float:
    """Serves as a budget's clock."""
    return 0.0 if monitor.observer.should_stop() else monitor.seconds_left()
