"""What an algorithm hands back, before the verdict on the original problem."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.interior import Iterates
from ..model.result import HISTORY_COLUMNS, Termination
from .measures import Measures

Claim = Literal["nothing", "minimum", "infeasible", "unbounded", "asymptotic"]
"""What an algorithm has established. An "asymptotic" point nears the rows only by running off to infinity."""

_NO_HISTORY = np.zeros((0, len(HISTORY_COLUMNS)))


class Bound(NamedTuple):
    """No feasible point is better than `value`, which is NaN where only the `reason` for that is known."""

    value: float = math.nan
    method: str | None = None
    order: int | None = None
    is_rigorous: bool = False
    reason: str = ""
    obstacle: str = ""  # what kept it from being better, which matters only if a gap is left


class Listing(NamedTuple):
    """Whether it is proved that the listed solutions are all, and else why not."""

    is_complete: bool
    reason: str = ""


class Scales(NamedTuple):
    """The sizes that the solver measured its accuracy against."""

    variables: Floats
    objective: float = 1.0


@dataclass(eq=False, kw_only=True)
class Outcome:
    """Points, multipliers and the histories' objectives are in the user's variables, units and sense."""

    point: Floats
    termination: Termination
    measures: Measures | None = None  # of `point`, where they are known already
    history: Floats = field(default_factory=lambda: _NO_HISTORY)
    polish_history: Iterates | None = None
    multipliers: Floats | None = None  # one per constraint, NaN where none exists
    inner_multipliers: Floats | None = None  # one per row of the flattened problem
    stationarity: float | None = None  # where the verdict cannot measure it on the user's problem
    gradient: Floats | None = None  # of the Lagrangian, in the same case, as one to minimize
    scales: Scales | None = None
    is_convex: bool | None = None  # of the presolved problem, where the search has looked
    claim: Claim = "nothing"
    reason: str = ""  # the proof of "infeasible", as a clause
    # With "infeasible": constraints and bounds that cannot hold together.
    conflict: Sequence[str] | None = None
    resisting: Sequence[int] = ()  # the rows that keep the point from being less infeasible, strongest first
    imprecise: Sequence[int] = ()  # the variables whose rounding keeps a minimum from being claimed
    other_minima: Sequence[tuple[Floats, int]] = ()  # points and counts, best first
    has_unlisted_minima: bool = False
    listing: Listing | None = None
    seen: Sequence[Floats] = ()  # further points, which the verdict compares with this one
    objective_unit: float = 1.0  # near zero, differences in the objective are measured against this
    bound: Bound | None = None
    is_exhaustive: bool = False  # branching found no better choice of the integers, which is no proof
    is_well_conditioned: bool = False  # so that presolve could not have made the minimum more accurate
    count: int = 1  # how many starts ended at `point`
    details: Mapping[str, Any] = field(default_factory=dict)  # further result keys, ready for JSON
