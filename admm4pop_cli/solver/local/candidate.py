"""What the local solver takes, and what it gives back. Points belong to the prepared problem."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats
from ..measures import Measures
from .options import LocalOptions

_NO_HISTORY, _NO_TRACE = np.zeros((0, len(core.ADMM_COLUMNS))), np.zeros((0, len(core.INTERIOR_COLUMNS)))


@dataclass(frozen=True, eq=False)
class Origin:
    """Who proposed a point, and the ADMM run that led to it, if any."""

    proposer: str
    history: Floats = field(default_factory=lambda: _NO_HISTORY)
    admm_converged: bool = False


class Candidate(NamedTuple):
    """With both `multipliers` and `mu`, the local solver starts warm."""

    point: Floats
    origin: Origin
    options: LocalOptions | None = LocalOptions()  # None asks only to judge the point as it stands
    multipliers: Floats | None = None
    mu: float | None = None
    bounds: Bounds | None = None  # by default the problem's, with the integers fixed at the nearest values
    cutoff: float = math.inf  # the solve is given up once its objective is bound to end above this
    crawl_cutoff: float = math.inf  # likewise, but only if it is slow
    most_work: float = math.inf
    is_near_minimum: bool = False  # so that the descent's first steps need no damping
    is_cut_short: bool = False  # its proposer was still improving it, so it cannot count as a minimum


@dataclass(eq=False)
class Attempt:
    """The point at which one candidate ended."""

    point: Floats
    origin: Origin
    objective: float
    violation: float  # as a multiple of the feasibility tolerance
    end: core.End | None = None  # None for a point that was only judged
    multipliers: Floats | None = None
    mu: float | None = None
    work: float = 0.0
    trace: Floats = field(default_factory=lambda: _NO_TRACE)  # the interior-point iterates
    is_well_conditioned: bool = False  # a minimum with clearly positive curvature, and so an accurate one
    is_global: bool = False  # a test in floating point finds that no point is lower, which is no proof
    drifts: bool = False  # the objective goes on improving, ever more slowly, towards infinity
    unbounded: bool = False  # proved, with this point as a feasible one
    count: int = 1  # how many starts ended here
    measures: Measures | None = None  # of the user's problem, once written.py has taken them
    is_past_kinks: bool = False  # kinks.py has found no way down from it

    @property
    def feasible(self) -> bool:
        return self.violation <= 1 and abs(self.objective) < math.inf

    @property
    def is_minimum(self) -> bool:
        return self.end == "converged" and self.feasible
