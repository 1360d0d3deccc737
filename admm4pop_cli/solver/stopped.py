"""The outcome of a solve that the time limit or Ctrl-C ended before its search began."""

import numpy as np

from ..core.arrays import Floats
from ..execution.monitor import Monitor
from ..model.problem import Problem
from ..model.settings import Settings
from ..reformulate.flatten import whole_bounds
from .outcome import Bound, Outcome

STOP_REASONS = {"interrupted": "interrupted", "time_limit": "out of time"}


def stopped_at(point: Floats, settings: Settings, monitor: Monitor) -> Outcome:
    """Returns an outcome that claims nothing, so the verdict only says whether the point is feasible."""
    assert monitor.stopped
    bound = Bound(reason=STOP_REASONS[monitor.stopped]) if settings.certify else None
    return Outcome(point=point, termination=monitor.stopped, bound=bound, details={"starts": 0})


def plain_start(problem: Problem) -> Floats:
    """The user's start, or else zero, moved to values that the variables may take."""
    point = np.nan_to_num(problem.start)
    point[problem.integer] = point[problem.integer].round()
    if problem.spin is not None:
        point[problem.spin & (point == 0)] = 1
    return np.clip(point, *whole_bounds(problem), out=point)
